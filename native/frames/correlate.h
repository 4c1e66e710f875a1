// Searches rows of symbols for patterns of signs.
#pragma once

#include "isa/isa.h"
#include "support/context.h"

namespace viterbi {

// `CorrelateJob` in src-ts/engine/frames.ts describes these.
struct CorrelateJob {
  static constexpr size_t kMostTaps = 256, kMostSpan = 1 << 24, kPeakSize = 5;

  const int8_t* rows;
  size_t frames, rowLength, positions;
  const int32_t* taps;
  size_t tapCount;
  const int8_t* weights;
  size_t patterns;
  bool apart;
  double bar;
  int32_t* peaks;
  size_t room;  // In peaks.
};

// Returns how many peaks there are, also if not all fit.
size_t correlateRows(const Isa& isa, const CorrelateJob& job, const Context& context);

}  // namespace viterbi

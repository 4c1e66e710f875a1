// The best messages of one frame, in order of metric.
#pragma once

#include "decode/blocks.h"

namespace viterbi {

struct ListJob {
  SymbolInput input;
  size_t steps = 0;
  Termination termination = Termination::kZeroTail;
  size_t size = 0;
  uint64_t memoryLimit = 0;     // For the search itself. Past it, the call fails with kMemoryLimit.
  uint8_t* messages = nullptr;  // A bit per byte, end to end.
  double* metrics = nullptr;
  // Per message bit: 0 or 1 where it is known, or else negative. For codes without feedback.
  const int8_t* known = nullptr;
  // If set, it sees each message, and can end the list with it.
  std::function<bool(const uint8_t*)> isLast = {};
};

// Returns how many messages there are, `size` at most.
size_t decodeList(const CodePlan& plan, const ListJob& job, const Context& context);

}  // namespace viterbi

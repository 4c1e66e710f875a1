// Encodes decoded frames again, and compares them with their symbols.
#pragma once

#include "decode/many.h"

namespace viterbi {

// `TallyJob` in src-ts/engine/frames.ts describes these.
struct TallyJob {
  static constexpr size_t kSize = 5;

  SymbolInput input;
  const uint8_t* messages;
  MessageShape message;
  Termination termination;
  const int32_t* starts;  // May be null.
  size_t firstStep, steps;
  double* tallies;
};

void tallyFrames(const CodePlan& plan, const TallyJob& job, const Context& context);
// For frames of any lengths in one input.
void tallyMany(const CodePlan& plan, const TallyJob& job, const std::vector<FramePlace>& frames,
               const Context& context);

}  // namespace viterbi

// Decodes whole frames of a convolutional code. Callers size the buffers.
#pragma once

#include "decode/code_io.h"
#include "run/search.h"
#include "support/context.h"

namespace viterbi {

enum class Termination { kZeroTail, kTruncated, kTailBiting, kContinuous };

struct BlockJob {
  SymbolInput input;
  MessageShape message{};
  Termination termination = Termination::kZeroTail;
  size_t candidates = ~size_t{0};        // Start states to try when tail-biting.
  const Metric* startMetrics = nullptr;  // For the end of a stream; replaces the start rule.
  uint8_t* messages = nullptr;           // message.bytes() per frame.
  int32_t* starts = nullptr;  // If set, per frame: where its path begins. Not for tail-biting.
  double* metrics = nullptr;  // One per frame.
};

// The steps that a frame's trellis has. Ending in state 0 forces a zero tail only where all
// registers are as long as the tail; elsewhere each end state is charged for its tail.
inline size_t trellisSteps(const Code& code, Termination termination, size_t messageSteps) {
  return messageSteps +
         (termination == Termination::kZeroTail && code.inputs() == 1 ? code.memory() : 0);
}

// A search between the start and the end that `termination` sets.
inline Search searchFor(const Code& code, Termination termination) {
  Search search;
  if (termination == Termination::kZeroTail || termination == Termination::kTruncated)
    search.start = 0;
  if (termination == Termination::kZeroTail)
    search.end = code.inputs() == 1 ? 0 : Search::kChargedEnd;
  return search;
}

// Returns how many segments had to be run again.
size_t decodeBlocks(const CodePlan& plan, const BlockJob& job, const Context& context);

}  // namespace viterbi

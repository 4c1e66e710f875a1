// Decodes whole frames of a convolutional code. Callers size the buffers.
#pragma once

#include "decode/code_io.h"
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
  double* metrics = nullptr;             // One per frame.
};

// Returns how many segments had to be run again.
size_t decodeBlocks(const CodePlan& plan, const BlockJob& job, const Context& context);

}  // namespace viterbi

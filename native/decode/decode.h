// The core's entry points for convolutional codes. Callers size the buffers.
#pragma once

#include "decode/code_frames.h"
#include "support/context.h"

namespace viterbi {

enum class Termination { kZeroTail, kTruncated, kTailBiting, kContinuous };

struct BlockRequest {
  SymbolInput input;
  MessageShape message;
  Termination termination = Termination::kZeroTail;
  size_t candidates = ~size_t{0};        // Start states to try when tail-biting.
  const Metric* startMetrics = nullptr;  // For the end of a stream; replaces the start rule.
  uint8_t* messages = nullptr;           // message.bytes() per frame.
  double* metrics = nullptr;             // One per frame.
};

// Returns how many segments had to be run again.
size_t decodeBlocks(const CodePlan& plan, const BlockRequest& request, const Context& context);

// Equal windows of a stream, each traced back from the best state `lookahead` steps after its end.
struct WindowRequest {
  SymbolInput input;
  size_t windows = 0, windowSteps = 0, lookahead = 0, lead = 0;
  bool packed = false;
  Metric* carried = nullptr;  // In and out: every state's metric between calls, the lowest 0.
  uint8_t* message = nullptr;
  // Per window, over its last auditSteps steps: the symbols that disagree with the path, and those
  // that are not erased.
  size_t auditSteps = 0;
  uint32_t* audits = nullptr;
};

size_t decodeWindows(const CodePlan& plan, const WindowRequest& request, const Context& context);

}  // namespace viterbi

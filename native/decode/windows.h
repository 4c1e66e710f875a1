// Decodes the windows of a stream. Callers size the buffers.
#pragma once

#include "decode/code_io.h"
#include "support/context.h"

namespace viterbi {

// Equal windows of a stream, each traced back from the best state `lookahead` steps after its end.
struct WindowJob {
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

size_t decodeWindows(const CodePlan& plan, const WindowJob& job, const Context& context);

}  // namespace viterbi

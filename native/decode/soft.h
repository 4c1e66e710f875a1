// Soft output: a likelihood ratio per message bit.
#pragma once

#include "plan/code_plan.h"
#include "support/context.h"

namespace viterbi {

struct SoftJob {
  SymbolInput input;
  size_t steps = 0;
  const int16_t* priors = nullptr;  // Per message bit, in the symbols' units.
  // What starting and ending in each state costs; the lowest of each is 0.
  const Metric *start = nullptr, *end = nullptr;
  double unit = 1;  // Multiplies the ratios.
  float* ratios = nullptr;
  uint8_t* bits = nullptr;
};

// The one whose lanes are wide enough for the job's priors.
const SoftKernel& softKernelFor(const CodePlan& plan, const SoftJob& job);

// Max-log-MAP likelihood ratios of one frame. Returns the best path's metric.
Metric decodeSoft(const CodePlan& plan, const SoftJob& job, const Context& context);

}  // namespace viterbi

// The plan for a convolutional code.
#pragma once

#include "code/code.h"
#include "code/encoder.h"
#include "code/minimal_trellis.h"
#include "io/message.h"
#include "io/symbols.h"
#include "plan/plan.h"
#include "support/context.h"

namespace viterbi {

// Everything that is fixed for a code, a symbol format and an instruction set.
struct CodePlan : Plan {
  // An `overlapSteps` of 0 chooses one; tests pass a short one to make seams fail.
  CodePlan(Code code, const std::vector<uint8_t>& puncture, Quantiser quantiser, Isa isa,
           size_t overlapSteps = 0, const MinimalTrellis& minimal = {});
  CodePlan(const CodePlan&) = delete;

  // Kernels that few programs use are made on first use.
  const Kernel& historyKernel() const;
  const SoftKernel& softKernel(int largestPrior) const;
  const Encoder& encoder() const;

  const Code code;
  const Puncturing puncturing;
  const Quantiser quantiser;
  const Isa isa;
  const MessageWriter writer;

 private:
  mutable Mutex making_;
  mutable std::unique_ptr<Kernel> history_;
  mutable std::unique_ptr<SoftKernel> narrowSoft_, wideSoft_;
  mutable std::unique_ptr<Encoder> encoder_;
};

}  // namespace viterbi

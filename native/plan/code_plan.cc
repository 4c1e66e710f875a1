#include "plan/code_plan.h"

#include <algorithm>

#include "layout/code_layout.h"

namespace viterbi {
namespace {

std::unique_ptr<Kernel> makeStatePerLane(const CodePlan& plan, int mostGroupSteps) {
  // One small trellis waits on its shuffles, and too few vectors leave no steps to fuse.
  const bool small = plan.code.memory() + plan.code.inputs() <= 8;
  const Isa isa =
      small && plan.isa.narrower && plan.isa.vectorBytes > 32 ? plan.isa.narrower() : plan.isa;
  return isa.makeKernel(statePerLaneLayout(plan.code, largestSymbol(plan.quantiser),
                                           isa.vectorBytes, mostGroupSteps));
}

}  // namespace

CodePlan::CodePlan(Code codeToPlan, const std::vector<uint8_t>& puncture, Quantiser how,
                   Isa chosenIsa, size_t overlapSteps, const MinimalTrellis& minimal)
    : code(std::move(codeToPlan)),
      puncturing(puncture),
      quantiser(how),
      isa(chosenIsa),
      writer(code, isa) {
  checkQuantiser(quantiser);
  statePerLane = makeStatePerLane(*this, CascadeTables::kMaxSteps);
  if (auto layout = framePerLaneLayout(code, largestSymbol(quantiser), isa.vectorBytes, minimal)) {
    framePerLane = isa.makeKernel(std::move(*layout));
  }

  const uint32_t positions = RotationTables::positionsFor(code.memory());
  Isa filled = isa;
  while (filled.narrower && static_cast<uint32_t>(filled.vectorBytes) > 2 * positions)
    filled = filled.narrower();
  if (auto layout = rotationLayout(code, largestSymbol(quantiser), filled.vectorBytes)) {
    rotating = filled.makeLoneKernel(std::move(*layout));
    if (std::get<RotationTables>(rotating->layout.tables).symmetric && positions == code.states())
      lone = rotating.get();
  }
  // Paths merge within a multiple of memory / (1 - rate).
  const double rate = code.inputs() / (code.outputs() * puncturing.sentShare());
  const double usual = 8 * std::max(code.longestMemory(), 2) / std::max(1 - rate, 1.0 / 16);
  if (overlapSteps == 0) overlapSteps = roundUp(static_cast<size_t>(usual), 12);
  // The last segment of a frame is this long at least, and must hold the whole tail.
  overlap = std::max<size_t>(overlapSteps, code.longestMemory());
}

const Kernel& CodePlan::historyKernel() const {
  if (lone) return *lone;
  const std::lock_guard<Mutex> lock(making_);
  if (!history_) history_ = makeStatePerLane(*this, 1);
  return *history_;
}

const SoftKernel& CodePlan::softKernel(int largestPrior) const {
  const Metric stepCost = code.outputs() * largestSymbol(quantiser) + code.inputs() * largestPrior;
  const bool narrow = stepCost <= largestSoftStepCost(code, 2);
  const std::lock_guard<Mutex> lock(making_);
  std::unique_ptr<SoftKernel>& kernel = narrow ? narrowSoft_ : wideSoft_;
  if (!kernel) {
    // All lanes' metrics are kept for every step, which only small trellises can afford.
    const Isa chosen = framePerLane ? isa : scalarIsa();
    kernel =
        chosen.makeSoftKernel(softLayout(code, narrow && framePerLane ? 2 : 4, chosen.vectorBytes));
  }
  return *kernel;
}

const Encoder& CodePlan::encoder() const {
  const std::lock_guard lock(making_);
  if (!encoder_) encoder_ = std::make_unique<Encoder>(code);
  return *encoder_;
}

}  // namespace viterbi

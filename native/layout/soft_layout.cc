#include "layout/soft_layout.h"

#include "support/failure.h"

namespace viterbi {

// With step cost c and longest memory M, any path can be mended to a given start and a given bit
// within 2M + 1 steps, so (2M + 2) c is penalty enough. Metrics then differ by S = (3M + 2) c at
// most. Doubled, a forward metric plus a branch plus a backward metric stays below 8 S + 7 c.
Metric largestSoftStepCost(const Code& code, int laneBytes) {
  return Metric{lowBits(8 * laneBytes)} / (24 * code.longestMemory() + 23);
}

SoftLayout softLayout(const Code& code, int laneBytes, int vectorBytes) {
  const int lanes = std::max(1, vectorBytes / laneBytes), inputs = code.inputs();
  const uint32_t vector = lanes * laneBytes, fan = 1u << inputs;
  if (code.memory() + inputs > 26) fail(Status::kOutOfMemory, "too many branches for soft output");
  const auto labelOf = [&](uint32_t state, uint32_t decision) {
    return code.label(state, decision) | code.input(state, decision) << code.outputs();
  };
  std::vector<uint32_t> spanning;
  for (int bit = 0; bit < code.memory(); ++bit) spanning.push_back(labelOf(1u << bit, 0));
  for (int j = 0; j < inputs; ++j) spanning.push_back(labelOf(0, 1u << j));
  CostRecipe costs(code.outputs() + inputs, std::move(spanning),
                   std::vector<uint32_t>(lanes, code.inverted()), laneBytes);

  std::vector<EdgeTables::Edge> arriving, leaving(size_t{code.states()} * fan);
  for (uint32_t state = 0; state < code.states(); ++state) {
    for (uint32_t decision = 0; decision < fan; ++decision) {
      const uint32_t from = code.predecessor(state, decision);
      const uint32_t cost = costs.entryOf(labelOf(state, decision)) * vector;
      arriving.push_back({from * vector, cost});
      leaving[from * fan + code.input(state, decision)] = {state * vector, cost};
    }
  }
  const Metric stepCost = largestSoftStepCost(code, laneBytes), memory = code.longestMemory();
  return {laneBytes,
          lanes,
          inputs,
          code.states(),
          2 * (2 * memory + 2) * stepCost,
          2 * (3 * memory + 3) * stepCost,
          std::move(costs),
          std::move(arriving),
          std::move(leaving),
          inputs == 1 && memory > 0 && code[0].feedback == code.states()};
}

}  // namespace viterbi

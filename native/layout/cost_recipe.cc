#include "layout/cost_recipe.h"

#include <algorithm>

#include "support/bits.h"

namespace viterbi {

CostRecipe::CostRecipe(int outputCount, std::vector<uint32_t> spanning,
                       const std::vector<uint32_t>& laneLabels, int laneBytes)
    : outputs(outputCount) {
  if (outputs <= kMaxDirectOutputs) {
    for (int i = 0; i < outputs; ++i) spanning.push_back(1u << i);
  }

  // Gauss-Jordan elimination: basis[p] ends as the only row with the bit of pivots[p].
  std::vector<uint32_t> basis;
  std::vector<int> others;
  for (int i = 0; i < outputs; ++i) {
    const auto hasOutput = [i](uint32_t label) { return (label >> i & 1) != 0; };
    const auto found = std::find_if(spanning.begin(), spanning.end(), hasOutput);
    if (found == spanning.end()) {
      others.push_back(i);
      continue;
    }
    const uint32_t row = *found;
    for (auto* rows : {&spanning, &basis}) {
      for (uint32_t& label : *rows) label ^= hasOutput(label) ? row : 0;
    }
    basis.push_back(row);
    pivots.push_back(i);
  }

  follows.resize(outputs);
  for (int output = 0; output < outputs; ++output) {
    for (size_t p = 0; p < basis.size(); ++p) follows[output] |= (basis[p] >> output & 1) << p;
  }
  pivotsFirst = pivots;
  pivotsFirst.insert(pivotsFirst.end(), others.begin(), others.end());
  picks.resize((outputs - 1) / 4 * entries());
  for (int i = 4; i < outputs; ++i) {
    for (uint32_t entry = 0; entry < entries(); ++entry) {
      picks[(i / 4 - 1) * entries() + entry] |= parity(entry & follows[pivotsFirst[i]]) << i % 4;
    }
  }

  for (int i = 0; i < outputs; ++i) {
    for (uint32_t label : laneLabels)
      flips.insert(flips.end(), laneBytes, label >> i & 1 ? 255 : 0);
  }
}

uint32_t CostRecipe::entryOf(uint32_t label) const {
  uint32_t entry = 0;
  for (size_t p = 0; p < pivots.size(); ++p) entry |= (label >> pivots[p] & 1) << p;
  return entry;
}

}  // namespace viterbi

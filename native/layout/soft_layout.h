// The layout of the soft-output kernel.
#pragma once

#include "code/code.h"
#include "layout/layout.h"

namespace viterbi {

// Tables for max-log-MAP. A step's symbols are the code's outputs and then a prior per input, which
// is priced as one more output. Costs are centred and doubled, from -stepCost to +stepCost.
struct SoftLayout {
  int laneBytes, lanes, inputs;
  uint32_t states;
  Metric penalty;  // Doubled, for a state that a frame may not start or end in.
  Metric centre;   // Each step moves state 0's metric here.
  CostRecipe costs;
  std::vector<EdgeTables::Edge> arriving;  // Per state and decision: where from.
  std::vector<EdgeTables::Edge> leaving;   // Per state and input: where to.
  bool inputNamesHalf;  // Input u leads from states 2j and 2j + 1 to j + u * states / 2.

  size_t vectorBytes() const { return size_t{1} * lanes * laneBytes; }
  size_t metricBytes() const { return states * vectorBytes(); }
  size_t scratchBytes() const { return metricBytes() + costs.entries() * vectorBytes(); }
};

// The largest sum of |symbol| and |prior| over a step that lanes of this width hold exactly.
Metric largestSoftStepCost(const Code& code, int laneBytes);

SoftLayout softLayout(const Code& code, int laneBytes, int vectorBytes);

}  // namespace viterbi

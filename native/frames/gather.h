// Cuts rows from anywhere in a caller's values, and quantises, turns and depunctures them.
#pragma once

#include "plan/code_plan.h"

namespace viterbi {

// `GatherJob` in src-ts/engine/frames.ts describes these.
struct GatherJob {
  static constexpr size_t kPlaceSize = 3, kLevelSize = 3;

  const void* values;
  size_t valueCount;
  const int32_t* places;  // No position is negative.
  size_t count, levelFrom, levelValues;
  double scale, gain;
  size_t rowLength;
  int8_t* rows;
  int32_t* levels;
};

void gatherRows(const CodePlan& plan, const GatherJob& job, const Context& context);

}  // namespace viterbi

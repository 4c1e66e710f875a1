// Runs a few frames in one pass, each split over several lanes.
#pragma once

#include "plan/plan.h"
#include "run/search.h"
#include "support/context.h"

namespace viterbi {

// How a frame lies in its lanes. Seams are checked as segments.h describes. With three parts:
//
//   lane 0   |==warm-up==|====each====|--lookahead--|
//   lane 1                |--warm-up--|====each====|--lookahead--|
//   lane 2                             |--warm-up--|====each====|==lookahead==|
struct Split {
  // `each` is 0 where the frames are too short to gain from it.
  Split(const Plan& plan, size_t frameSteps, size_t partCount);
  size_t passSteps() const { return warmUp + each + lookahead; }

  size_t parts, warmUp = 0, each = 0, lookahead = 0;
};

// Returns a bit per search, set where a seam did not hold. Those results are void.
uint64_t runSplit(const Kernel& kernel, const Split& split, const FrameIo& frames, Search* searches,
                  size_t count, const Context& context);

}  // namespace viterbi

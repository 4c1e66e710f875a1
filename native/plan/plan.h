// What is prepared once, and then serves every call.
#pragma once

#include <memory>

#include "isa/isa.h"

namespace viterbi {

// The kernels for one trellis, range of symbols and instruction set. Immutable, so calls and
// threads share it freely.
struct Plan {
  std::unique_ptr<Kernel> statePerLane;  // For a table trellis it is scalar code: one lane.
  std::unique_ptr<Kernel> framePerLane;  // Absent for large trellises.
  // Steps after which survivors have nearly always merged. It steers speed, never results.
  size_t overlap = 0;

  uint32_t states() const { return statePerLane->layout.sizes.states; }

  // Whether one pass with a frame per lane beats `frames` passes with a state per lane.
  bool framePerLanePays(size_t frames) const {
    return framePerLane && framePerLane->layout.stepTime <
                               statePerLane->layout.stepTime * static_cast<double>(frames);
  }
};

// A pass's survivors should stay in the last-level cache.
inline size_t stepsPerPass(const Kernel& kernel, size_t bytes) {
  return bytes / kernel.layout.columnBytes * kernel.layout.sizes.groupSteps;
}

}  // namespace viterbi

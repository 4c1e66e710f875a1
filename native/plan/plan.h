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
  std::unique_ptr<LoneKernel> rotating;  // Quicker than statePerLane; only for small codes.
  const LoneKernel* lone = nullptr;      // The same, if it also has a history and soft output.
  // Steps after which survivors have nearly always merged. It steers speed, never results.
  size_t overlap = 0;

  uint32_t states() const { return statePerLane->layout.sizes.states; }

  // For one frame by itself. The lone kernel's columns are large, and must stay in cache.
  const Kernel& kernelForOne(size_t steps) const {
    constexpr size_t kMostBytes = 1 << 20;
    const bool fits =
        rotating && steps <= kMostBytes &&
        steps * rotating->layout.columnBytes <= kMostBytes * rotating->layout.sizes.groupSteps;
    return fits ? *rotating : *statePerLane;
  }
  double timeForOne(size_t steps) const {
    return kernelForOne(steps).layout.stepTime * static_cast<double>(steps);
  }

  // Whether one pass with a frame per lane beats `frames` passes with a state per lane.
  bool framePerLanePays(double frames, size_t steps) const {
    return framePerLane &&
           framePerLane->layout.stepTime < kernelForOne(steps).layout.stepTime * frames;
  }
};

// A pass's survivors should stay in the last-level cache.
inline size_t stepsPerPass(const Kernel& kernel, size_t bytes) {
  return bytes / kernel.layout.columnBytes * kernel.layout.sizes.groupSteps;
}

}  // namespace viterbi

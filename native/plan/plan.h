#pragma once

#include <memory>

#include "isa/kernel.h"

namespace viterbi {

// The kernels for one trellis, range of symbols and instruction set. Immutable, so calls and
// threads share it freely.
struct Plan {
  std::unique_ptr<Kernel> single;  // One frame at a time.
  std::unique_ptr<Kernel> wide;    // A frame per lane; absent for large trellises.
  // Steps after which survivors have nearly always merged. It steers speed, never results.
  size_t overlap = 0;

  uint32_t states() const { return single->layout.geometry.states; }

  // Whether one wide pass beats `frames` single ones.
  bool worthWidening(size_t frames) const {
    return wide && wide->layout.stepTime < single->layout.stepTime * static_cast<double>(frames);
  }
};

// A tile's survivors should stay in the last-level cache.
inline size_t stepsPerTile(const Kernel& kernel, size_t bytes) {
  return bytes / kernel.layout.columnBytes * kernel.layout.geometry.groupSteps;
}

}  // namespace viterbi

// The unit of work that dispatch.h shares out.
#pragma once

#include <cstdint>

#include "io/frame_io.h"

namespace viterbi {

// The search for one frame's best path between a start and an end.
struct Search {
  static constexpr uint32_t kAnyState = ~0u;
  static constexpr uint32_t kChargedEnd = ~1u;  // The best state after FrameIo::addEndCosts.

  size_t frame = 0;
  uint32_t start = kAnyState;
  const Metric* startMetrics = nullptr;  // In place of `start`. The lowest must be 0.
  uint32_t end = kAnyState;
  uint8_t* message = nullptr;
  Metric* endMetrics = nullptr;  // If set, receives every end state's metric.
  bool onlyIfOpen = false;       // They are not wanted where the path ends as it began.

  // Results.
  Metric metric = 0;
  uint32_t firstState = 0, lastState = 0;
};

}  // namespace viterbi

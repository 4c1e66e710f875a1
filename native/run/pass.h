// Drives a kernel once: symbols in, forward, and back.
#pragma once

#include <array>

#include "io/frame_io.h"
#include "isa/kernel.h"
#include "run/lane_metrics.h"
#include "support/context.h"

namespace viterbi {

// One forward pass and traceback over as many frames as a kernel holds at once. It may advance
// three times; metrics can be read or replaced in between, and the traceback stops there too.
class Pass {
 public:
  // Room for `frames` rows of `steps` steps, of which `keptSteps` keep their survivors.
  // All metrics start at 0. `firstStep` places the pass in a time-varying trellis.
  Pass(const Kernel& kernel, const Context& context, size_t frames, size_t steps, size_t keptSteps,
       size_t firstStep);

  uint32_t states() const { return sizes_.states; }
  uint8_t* symbols(size_t frame) const { return symbols_[frame]; }
  const uint8_t* path(size_t frame) const { return paths_[frame]; }

  // Closes every state of every frame, but for those that `allowStart` then opens.
  void forbidStarts();
  void allowStart(size_t frame, uint32_t state) { stored().set(frame, state, 0); }
  // The lowest of `metrics` must be 0.
  void setMetrics(size_t frame, const Metric* metrics);

  Metric metric(size_t frame, uint32_t state) const {
    return progress_.removed[frame] + stored().get(frame, state);
  }
  void readMetrics(size_t frame, Metric* metrics) const {
    stored().read(frame, progress_.removed[frame], metrics);
  }
  // The lowest state with the lowest metric.
  uint32_t bestState(size_t frame);
  // Also writes each frame's lowest metric.
  void takeSnapshot(Snapshot& snapshot, Metric* lowest) const;

  // From here on every step's metrics stay in memory, one after another from `history`, which
  // starts with the present ones. For a kernel whose groups are single steps.
  void keepHistory(uint8_t* history);

  // Steps whose survivors are dropped. They come before any `advance`.
  void warmUp(size_t steps);
  void advance(size_t steps);

  // For two passes of a lone kernel that advance once: as `advance` and `traceLastAdvance` on each.
  static void advanceBoth(Pass& first, Pass& second, size_t steps);
  static void traceBoth(Pass& first, Pass& second);

  void endIn(size_t frame, uint32_t state, const FrameIo& frames);
  // Traces back over the latest `advance` that is not yet traced.
  void traceLastAdvance();
  // Has the advance just traced be traced again, from the states that `endIn` then gives.
  void undoTrace();
  uint32_t tracedState(size_t frame) const { return layout_.stateAt(addresses_[frame]); }

 private:
  LaneMetrics stored() const { return {layout_, progress_.metrics}; }
  LoneFrame asLoneFrame() {
    return {&progress_, symbols_.first, columns_, addresses_.data(), paths_.first};
  }
  void markOpening();
  size_t bytesOfColumns(size_t steps) const;

  const Kernel& kernel_;
  const Layout& layout_;
  const Sizes& sizes_;
  const size_t frames_;
  Progress progress_;
  Rows symbols_, nextSymbols_, paths_;
  uint8_t* columns_;
  std::array<size_t, 3> advances_;
  size_t advanceCount_ = 0, keptSteps_ = 0;
  std::array<uint32_t, kMaxLanes> addresses_, bestStates_;
  bool surveyed_ = false;  // Whether bestStates_ is current.
};

// Room for `count` metrics, valid until the next call on the same workspace.
Metric* scratchMetrics(const Context& context, size_t count);

}  // namespace viterbi

// Cuts one long frame into segments, which fill lanes and threads.
#pragma once

#include <atomic>
#include <functional>
#include <list>
#include <vector>

#include "plan/plan.h"
#include "run/lane_metrics.h"
#include "run/search.h"
#include "support/context.h"

namespace viterbi {

// Decodes consecutive segments of one frame side by side, with the serial result.
//
//        warm-up            segment            lookahead
//   |--------------|=======================|--------------|
//   flat metrics   entry                exit    traced from the best state
//
// A segment whose entry metrics equal its predecessor's exit metrics, up to a constant, has made
// the serial decisions. One that has not is run again from the true metrics.
class Segments {
 public:
  struct Segment {
    size_t first, steps;
    Metric cost;  // By how much the lowest metric grew.
    uint32_t firstState, lastState;
  };
  // Sees a segment's symbols and path each time it is run; the last time counts.
  using Observer = std::function<void(size_t index, const Segment&, const uint8_t* symbols,
                                      const uint8_t* path)>;

  // The first segment starts at `firstStep` with `entry`, whose lowest value is 0. Without a fixed
  // `lookahead` it is half the warm-up, which grows while seams fail.
  Segments(const Plan& plan, const FrameIo& frames, size_t frame, uint8_t* message,
           size_t firstStep, const Metric* entry);

  void fixLookahead(size_t steps) { fixedLookahead_ = steps; }
  void observe(Observer observer) { observer_ = std::move(observer); }
  // Adds `count` segments that `kernel` runs as one pass.
  void addBundle(const Kernel& kernel, size_t count, size_t steps);

  // Runs all passes and repairs the seams.
  void forward(const Context& context);
  // Given the true state after segments [first, end), retraces each that did not pass through the
  // state in which its successor starts. Returns the state at the start.
  uint32_t join(size_t first, size_t end, uint32_t lastState, const Context& context);

  const std::vector<Segment>& all() const { return segments_; }
  size_t end() const { return end_; }
  void readExit(Metric* metrics) const { readMetricsBefore(segments_.size(), metrics); }
  Metric cost() const;
  size_t repairs() const { return repairs_.size() + retraced_; }

 private:
  // The segments that share a pass.
  struct Bundle {
    const Kernel* kernel;
    size_t firstSegment, count;
    Snapshot entry{}, exit{};
    uint64_t soundSeams = 0;  // Bit i: segment i started as its neighbour ended.
  };
  // Where a segment's exit metrics are: in its bundle, until it is repaired.
  struct Exit {
    const Snapshot* snapshot;
    size_t frame;
  };
  static constexpr size_t kFollowsWarmUp = ~size_t{0};

  const Kernel& kernelFor(size_t segment) const;
  void readMetricsBefore(size_t segment, Metric* metrics) const;
  bool seamHolds(const Bundle& bundle, size_t frame, const Context& context) const;
  void run(Bundle& bundle, bool exactEntry, uint32_t lastState, const Context& context);
  void repair(const Bundle& bundle, const Context& context);

  const Plan& plan_;
  const FrameIo& frames_;
  const size_t frame_;
  uint8_t* const message_;
  const Metric* const entry_;
  size_t end_, fixedLookahead_ = kFollowsWarmUp, retraced_ = 0;
  std::atomic<size_t> overlap_;
  Observer observer_;
  std::vector<Segment> segments_;
  std::vector<Exit> exits_;
  std::vector<Bundle> bundles_;
  std::list<Bundle> repairs_;
};

}  // namespace viterbi

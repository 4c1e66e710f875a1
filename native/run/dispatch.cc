#include "run/dispatch.h"

#include <algorithm>
#include <numeric>

#include "run/pass.h"
#include "run/segments.h"
#include "run/split_frames.h"
#include "run/whole_frames.h"

namespace viterbi {
namespace {

constexpr size_t kWholeFrameBytes = 20 << 20, kSegmentPassBytes = 1 << 20;

// A pass over parts of frames also reads, starts, compares and writes each lane by itself.
constexpr double kCyclesPerPart = 100;
// Segments also need their lists, snapshots and a last pass, however few the lanes.
constexpr double kLeastCyclesPerBundle = 5000;

const Kernel& fastestKernel(const Plan& plan) {
  return plan.framePerLane ? *plan.framePerLane : *plan.statePerLane;
}

bool fitsLanesWhole(const Plan& plan, const FrameIo& frames) {
  return plan.framePerLane && frames.steps <= stepsPerPass(*plan.framePerLane, kWholeFrameBytes);
}

bool pairsPay(const Plan& plan, size_t steps) {
  return &plan.kernelForOne(steps) == plan.lone &&
         plan.lone->layout.sizes.vectors <= RotationTables::kMostPairedVectors;
}

// What a frame takes beside a few others, as a share of its time alone.
double shareInCompany(const Plan& plan, size_t steps) { return pairsPay(plan, steps) ? 0.65 : 1; }

double timeForSegments(const Plan& plan, size_t each) {
  const Layout& layout = fastestKernel(plan).layout;
  return layout.stepTime * (each + 1.5 * plan.overlap) +
         std::max(kLeastCyclesPerBundle, kCyclesPerPart * layout.sizes.frames());
}

// Steps per segment, in whole periods and whole bytes of a packed message; or 0 where
// segments gain nothing.
size_t segmentSteps(const Plan& plan, size_t steps, size_t threads) {
  if (steps < 2 * plan.overlap) return 0;
  const Kernel& kernel = fastestKernel(plan);
  const size_t lanes = kernel.layout.sizes.frames(), room = steps - plan.overlap;
  const size_t longest = std::max(24 * plan.overlap, stepsPerPass(kernel, kSegmentPassBytes));
  const size_t passes =
      roundUp(ceilDiv(room, lanes * std::min(longest, 256 * plan.overlap)), threads);
  const size_t unit = std::lcm(size_t{8}, kernel.layout.sizes.sections.period);
  const size_t each = room / (passes * lanes) / unit * unit;
  if (!plan.framePerLane && steps > longest) return each;  // Bounds memory, whatever the time.
  const double time = timeForSegments(plan, each) * passes / threads;
  return time < plan.timeForOne(each * passes * lanes) ? each : 0;
}

// Lanes per frame, so that a pass over some or all of `frames` is at least three quarters full.
size_t partsToFill(size_t lanes, size_t frames) {
  const size_t parts = std::max<size_t>(1, lanes / frames);
  return 4 * parts * frames < 3 * lanes ? parts + 1 : parts;
}

// With threads to spare, a frame's segments do better.
bool splitPays(const Plan& plan, const FrameIo& frames, const Split& split,
               const Context& context) {
  const Layout& layout = plan.framePerLane->layout;
  const auto together = static_cast<double>(layout.sizes.lanes / split.parts);
  return split.parts > 1 && split.each > 0 && context.threads == 1 &&
         layout.stepTime * split.passSteps() + kCyclesPerPart * layout.sizes.lanes <
             plan.timeForOne(frames.steps) * together * shareInCompany(plan, frames.steps);
}

// Whether `group` frames should share a pass as they are. Alone, each has segments of `each` steps,
// or none.
bool wholePays(const Plan& plan, size_t steps, size_t group, size_t each, const Context& context) {
  const Layout& layout = plan.framePerLane->layout;
  if (partsToFill(layout.sizes.lanes, group) == 1) return true;
  if (each == 0) return plan.framePerLanePays(group * shareInCompany(plan, steps), steps);
  const size_t passes = steps / (each * layout.sizes.lanes);
  return context.threads == 1 &&
         layout.stepTime * steps < timeForSegments(plan, each) * passes * group;
}

size_t runAlone(const Plan& plan, const FrameIo& frames, Search& search, const Context& context) {
  const size_t prefix = std::min(frames.steps, plan.statePerLane->layout.sizes.sections.prefix);
  size_t each = segmentSteps(plan, frames.steps - prefix, context.threads);
  if (each == 0) {
    runWhole(plan.kernelForOne(frames.steps), frames, 0, &search, 1, context);
    return 0;
  }

  const Kernel& kernel = fastestKernel(plan);
  const size_t lanes = kernel.layout.sizes.frames(), states = plan.states();
  std::vector<Metric> entry(states,
                            search.start == Search::kAnyState ? 0 : kernel.layout.sizes.penalty());
  if (search.start != Search::kAnyState) entry[search.start] = 0;
  Segments segments(plan, frames, search.frame, search.message, 0,
                    search.startMetrics ? search.startMetrics : entry.data());
  if (prefix > 0) segments.addBundle(*plan.statePerLane, 1, prefix);
  while (each > 0) {
    while (segments.end() + lanes * each + plan.overlap <= frames.steps) {
      segments.addBundle(kernel, lanes, each);
    }
    each = segmentSteps(plan, frames.steps - segments.end(), 1);
  }
  segments.forward(context);

  Search last = search;
  last.start = Search::kAnyState;
  std::vector<Metric> exit(states);
  segments.readExit(exit.data());
  last.startMetrics = exit.data();
  runWhole(plan.kernelForOne(frames.steps - segments.end()), frames, segments.end(), &last, 1,
           context);
  const Metric before = segments.cost();
  for (size_t state = 0; search.endMetrics && state < states; ++state)
    search.endMetrics[state] += before;
  search.metric = before + last.metric;
  search.lastState = last.lastState;
  search.firstState = segments.join(0, segments.all().size(), last.firstState, context);
  return segments.repairs();
}

}  // namespace

size_t runSearches(const Plan& plan, const FrameIo& frames, Search* searches, size_t count,
                   const Context& context) {
  size_t done = 0, repairs = 0;
  if (count > 1 && fitsLanesWhole(plan, frames)) {
    const size_t lanes = plan.framePerLane->layout.sizes.lanes;
    const size_t each = segmentSteps(plan, frames.steps, 1);
    while (count - done > 1) {
      const size_t left = count - done, parts = partsToFill(lanes, left);
      if (const Split split(plan, frames.steps, parts); splitPays(plan, frames, split, context)) {
        const size_t group = std::min(left, lanes / parts);
        const uint64_t failed =
            runSplit(*plan.framePerLane, split, frames, searches + done, group, context);
        for (size_t i = 0; i < group; ++i, ++done) {
          if (!(failed >> i & 1)) continue;
          // Shorter segments would only fail more often.
          runWhole(plan.kernelForOne(frames.steps), frames, 0, searches + done, 1, context);
          ++repairs;
        }
        continue;
      }
      const size_t group = std::min(lanes, left);
      if (!wholePays(plan, frames.steps, group, each, context)) break;
      runWhole(*plan.framePerLane, frames, 0, searches + done, group, context);
      done += group;
    }
  }
  if (count - done > 1 && pairsPay(plan, frames.steps) &&
      segmentSteps(plan, frames.steps, context.threads) == 0) {
    for (; count - done > 1; done += 2) runPair(*plan.lone, frames, searches + done, context);
  }
  for (; done < count; ++done) repairs += runAlone(plan, frames, searches[done], context);
  return repairs;
}

size_t framesPerTask(const Plan& plan, const FrameIo& frames) {
  if (!fitsLanesWhole(plan, frames)) return 1;
  const size_t lanes = plan.framePerLane->layout.sizes.lanes;
  return lanes * std::clamp<size_t>(1024 / (frames.steps + 1), 1, 16);
}

Context limitThreads(const Plan& plan, size_t steps, Context context) {
  if (context.threads == 1) return context;
  const Layout& layout = fastestKernel(plan).layout;
  const double useful = layout.stepTime / layout.sizes.frames() * steps / kCyclesPerThread;
  context.threads = static_cast<size_t>(std::clamp<double>(useful, 1, context.threads));
  return context;
}

}  // namespace viterbi

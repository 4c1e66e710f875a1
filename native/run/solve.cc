#include "run/solve.h"

#include <algorithm>
#include <numeric>

#include "run/segments.h"
#include "run/tile.h"
#include "run/whole_frames.h"

namespace viterbi {
namespace {

constexpr size_t kWholeFrameBytes = 20 << 20, kSegmentTileBytes = 1 << 20;
constexpr double kCyclesPerThread = 400'000;

const Kernel& fastestKernel(const Plan& plan) { return plan.wide ? *plan.wide : *plan.single; }

bool fitsLanesWhole(const Plan& plan, const Frames& frames) {
  return plan.wide && frames.steps <= stepsPerTile(*plan.wide, kWholeFrameBytes);
}

// Steps per segment, in whole periods and whole bytes of a packed message; or 0 where
// segments gain nothing.
size_t segmentSteps(const Plan& plan, size_t steps, size_t threads) {
  if (steps < 2 * plan.overlap) return 0;
  const Kernel& kernel = fastestKernel(plan);
  const size_t lanes = kernel.layout.geometry.frames(), room = steps - plan.overlap;
  const size_t longest = std::max(24 * plan.overlap, stepsPerTile(kernel, kSegmentTileBytes));
  const size_t tiles =
      roundUp(ceilDiv(room, lanes * std::min(longest, 256 * plan.overlap)), threads);
  const size_t unit = std::lcm(size_t{8}, kernel.layout.geometry.schedule.period);
  const size_t each = room / (tiles * lanes) / unit * unit;
  if (!plan.wide && steps > longest) return each;  // Bounds memory, whatever the time.
  const double time = kernel.layout.stepTime * (each + 1.5 * plan.overlap) * tiles / threads;
  return time < plan.single->layout.stepTime * (each * tiles * lanes) ? each : 0;
}

size_t solveOne(const Plan& plan, const Frames& frames, Job& job, const Context& context) {
  const size_t prefix = std::min(frames.steps, plan.single->layout.geometry.schedule.prefix);
  size_t each = segmentSteps(plan, frames.steps - prefix, context.threads);
  if (each == 0) {
    runWhole(*plan.single, frames, 0, &job, 1, context);
    return 0;
  }

  const Kernel& kernel = fastestKernel(plan);
  const size_t lanes = kernel.layout.geometry.frames(), states = plan.states();
  std::vector<Metric> entry(states,
                            job.start == Job::kAnyState ? 0 : kernel.layout.geometry.penalty());
  if (job.start != Job::kAnyState) entry[job.start] = 0;
  Segments segments(plan, frames, job.frame, job.message, 0,
                    job.startMetrics ? job.startMetrics : entry.data());
  if (prefix > 0) segments.addTile(*plan.single, 1, prefix);
  while (each > 0) {
    while (segments.end() + lanes * each + plan.overlap <= frames.steps) {
      segments.addTile(kernel, lanes, each);
    }
    each = segmentSteps(plan, frames.steps - segments.end(), 1);
  }
  segments.forward(context);

  Job last = job;
  last.start = Job::kAnyState;
  std::vector<Metric> exit(states);
  segments.readExit(exit.data());
  last.startMetrics = exit.data();
  runWhole(*plan.single, frames, segments.end(), &last, 1, context);
  const Metric before = segments.cost();
  for (size_t state = 0; job.endMetrics && state < states; ++state) job.endMetrics[state] += before;
  job.metric = before + last.metric;
  job.lastState = last.lastState;
  job.firstState = segments.join(last.firstState, context);
  return segments.repairs();
}

}  // namespace

size_t solve(const Plan& plan, const Frames& frames, Job* jobs, size_t count,
             const Context& context) {
  size_t done = 0, repairs = 0;
  if (count > 1 && fitsLanesWhole(plan, frames)) {
    const size_t lanes = plan.wide->layout.geometry.lanes;
    const bool segmentsPay = segmentSteps(plan, frames.steps, 1) > 0;
    while (done < count) {
      const size_t group = std::min(lanes, count - done);
      if (segmentsPay ? 4 * group < 3 * lanes : !plan.worthWidening(group)) break;
      runWhole(*plan.wide, frames, 0, jobs + done, group, context);
      done += group;
    }
  }
  for (; done < count; ++done) repairs += solveOne(plan, frames, jobs[done], context);
  return repairs;
}

size_t framesPerTask(const Plan& plan, const Frames& frames) {
  if (!fitsLanesWhole(plan, frames)) return 1;
  const size_t lanes = plan.wide->layout.geometry.lanes;
  return lanes * std::clamp<size_t>(1024 / (frames.steps + 1), 1, 16);
}

Context limitThreads(const Plan& plan, size_t steps, Context context) {
  if (context.threads == 1) return context;
  const Layout& layout = fastestKernel(plan).layout;
  const double useful = layout.stepTime / layout.geometry.frames() * steps / kCyclesPerThread;
  context.threads = static_cast<size_t>(std::clamp<double>(useful, 1, context.threads));
  return context;
}

}  // namespace viterbi

#include "run/whole_frames.h"

#include <algorithm>

#include "run/tile.h"

namespace viterbi {

void runWhole(const Kernel& kernel, const Frames& frames, size_t firstStep, Job* jobs, size_t count,
              const Context& context) {
  const size_t steps = frames.steps - firstStep, states = kernel.layout.geometry.states;
  Tile tile(kernel, context, count, steps, steps, firstStep);
  if (jobs[0].start != Job::kAnyState) tile.forbidStarts();
  for (size_t i = 0; i < count; ++i) {
    const Job& job = jobs[i];
    frames.read(job.frame, firstStep, steps, tile.symbols(i));
    if (job.startMetrics) tile.setMetrics(i, job.startMetrics);
    if (job.start != Job::kAnyState) tile.allowStart(i, job.start);
  }
  tile.advance(steps);

  for (size_t i = 0; i < count; ++i) {
    Job& job = jobs[i];
    if (job.end == Job::kChargedEnd) {
      Metric* const metrics = scratchMetrics(context, states);
      tile.readMetrics(i, metrics);
      frames.addEndCosts(job.frame, metrics);
      job.lastState = static_cast<uint32_t>(std::min_element(metrics, metrics + states) - metrics);
      job.metric = metrics[job.lastState];
    } else {
      job.lastState = job.end == Job::kAnyState ? tile.bestState(i) : job.end;
      job.metric = tile.metric(i, job.lastState);
    }
    tile.endIn(i, job.lastState, frames);
  }
  tile.traceLeg();

  for (size_t i = 0; i < count; ++i) {
    Job& job = jobs[i];
    job.firstState = tile.tracedState(i);
    frames.emit(tile.path(i), firstStep, steps, job.message);
    const bool closed = firstStep == 0 && job.firstState == job.lastState;
    if (job.endMetrics && !closed) tile.readMetrics(i, job.endMetrics);
  }
}

}  // namespace viterbi

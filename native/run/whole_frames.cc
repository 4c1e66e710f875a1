#include "run/whole_frames.h"

#include <algorithm>

#include "run/pass.h"

namespace viterbi {

void runWhole(const Kernel& kernel, const FrameIo& frames, size_t firstStep, Search* searches,
              size_t count, const Context& context) {
  const size_t steps = frames.steps - firstStep, states = kernel.layout.sizes.states;
  Pass pass(kernel, context, count, steps, steps, firstStep);
  if (searches[0].start != Search::kAnyState) pass.forbidStarts();
  for (size_t i = 0; i < count; ++i) {
    const Search& search = searches[i];
    frames.read(search.frame, firstStep, steps, pass.symbols(i));
    if (search.startMetrics) pass.setMetrics(i, search.startMetrics);
    if (search.start != Search::kAnyState) pass.allowStart(i, search.start);
  }
  pass.advance(steps);

  for (size_t i = 0; i < count; ++i) {
    Search& search = searches[i];
    if (search.end == Search::kChargedEnd) {
      Metric* const metrics = scratchMetrics(context, states);
      pass.readMetrics(i, metrics);
      frames.addEndCosts(search.frame, metrics);
      search.lastState =
          static_cast<uint32_t>(std::min_element(metrics, metrics + states) - metrics);
      search.metric = metrics[search.lastState];
    } else {
      search.lastState = search.end == Search::kAnyState ? pass.bestState(i) : search.end;
      search.metric = pass.metric(i, search.lastState);
    }
    pass.endIn(i, search.lastState, frames);
  }
  pass.traceLastAdvance();

  for (size_t i = 0; i < count; ++i) {
    Search& search = searches[i];
    search.firstState = pass.tracedState(i);
    frames.emit(pass.path(i), firstStep, steps, search.message);
    const bool closed =
        search.onlyIfOpen && firstStep == 0 && search.firstState == search.lastState;
    if (search.endMetrics && !closed) pass.readMetrics(i, search.endMetrics);
  }
}

}  // namespace viterbi

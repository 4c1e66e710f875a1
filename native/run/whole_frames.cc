#include "run/whole_frames.h"

#include "run/search_lane.h"

namespace viterbi {

void runWhole(const Kernel& kernel, const FrameIo& frames, size_t firstStep, Search* searches,
              size_t count, const Context& context) {
  const size_t steps = frames.steps - firstStep;
  Pass pass(kernel, context, count, steps, steps, firstStep);
  if (searches[0].start != Search::kAnyState) pass.forbidStarts();
  for (size_t i = 0; i < count; ++i) {
    frames.read(searches[i].frame, firstStep, steps, pass.symbols(i));
    startSearch(searches[i], pass, i);
  }
  pass.advance(steps);
  for (size_t i = 0; i < count; ++i) endSearch(searches[i], pass, i, frames, context);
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

#include "run/whole_frames.h"

#include "run/search_lane.h"

namespace viterbi {
namespace {

void report(Search& search, const Pass& pass, size_t lane, const FrameIo& frames,
            size_t firstStep) {
  search.firstState = pass.tracedState(lane);
  frames.emit(pass.path(lane), firstStep, frames.steps - firstStep, search.message);
  const bool closed = search.onlyIfOpen && firstStep == 0 && search.firstState == search.lastState;
  if (search.endMetrics && !closed) pass.readMetrics(lane, search.endMetrics);
}

}  // namespace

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

  for (size_t i = 0; i < count; ++i) report(searches[i], pass, i, frames, firstStep);
}

void runPair(const LoneKernel& kernel, const FrameIo& frames, Search* searches,
             const Context& context) {
  const size_t steps = frames.steps;
  Pass passes[] = {{kernel, context, 1, steps, steps, 0},
                   {kernel, innerOf(context), 1, steps, steps, 0}};
  for (int i = 0; i < 2; ++i) {
    if (searches[i].start != Search::kAnyState) passes[i].forbidStarts();
    frames.read(searches[i].frame, 0, steps, passes[i].symbols(0));
    startSearch(searches[i], passes[i], 0);
  }
  Pass::advanceBoth(passes[0], passes[1], steps);
  for (int i = 0; i < 2; ++i) endSearch(searches[i], passes[i], 0, frames, context);
  Pass::traceBoth(passes[0], passes[1]);
  for (int i = 0; i < 2; ++i) report(searches[i], passes[i], 0, frames, 0);
}

}  // namespace viterbi

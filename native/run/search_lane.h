// Starts and ends a search in a lane of a pass.
#pragma once

#include <algorithm>

#include "run/pass.h"
#include "run/search.h"

namespace viterbi {

// A search that names its start state needs the pass's `forbidStarts` first.
inline void startSearch(const Search& search, Pass& pass, size_t lane) {
  if (search.startMetrics) pass.setMetrics(lane, search.startMetrics);
  if (search.start != Search::kAnyState) pass.allowStart(lane, search.start);
}

// Sets the search's last state and metric, and has the lane's traceback begin there.
inline void endSearch(Search& search, Pass& pass, size_t lane, const FrameIo& frames,
                      const Context& context) {
  if (search.end == Search::kChargedEnd) {
    Metric* const metrics = scratchMetrics(context, pass.states());
    pass.readMetrics(lane, metrics);
    frames.addEndCosts(search.frame, metrics);
    search.lastState =
        static_cast<uint32_t>(std::min_element(metrics, metrics + pass.states()) - metrics);
    search.metric = metrics[search.lastState];
  } else {
    search.lastState = search.end == Search::kAnyState ? pass.bestState(lane) : search.end;
    search.metric = pass.metric(lane, search.lastState);
  }
  pass.endIn(lane, search.lastState, frames);
}

}  // namespace viterbi

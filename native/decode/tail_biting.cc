// A pass from every state at once bounds each state's tail-biting metric from below. If its best
// path happens to close, that is the answer. If not, states are tried in the order of their bounds
// until none can beat the best so far.
#include "decode/tail_biting.h"

#include <algorithm>
#include <limits>

#include "run/dispatch.h"

namespace viterbi {
namespace {

// A metric above a state, so that one comparison applies the tie rule.
using Rank = uint64_t;
Rank rankOf(Metric metric, uint32_t state, int stateBits) {
  return Rank(metric) << stateBits | state;
}

struct OpenFrame {
  size_t index;
  Rank best;
  Rank *next, *end;  // The bounds of the states not yet tried.
  size_t allowed;
};

}  // namespace

size_t decodeTailBiting(const Plan& plan, const FrameIo& frames, size_t first, size_t count,
                        size_t candidates, uint8_t* messages, double* metrics,
                        const Context& context) {
  const uint32_t states = plan.states();
  const int stateBits = ceilLog2(states);
  const size_t bytes = frames.messageBytes;
  const std::unique_ptr<Metric[]> bounds(new Metric[count * states]);
  std::vector<Search> searches(count);
  for (size_t i = 0; i < count; ++i) {
    searches[i].frame = first + i;
    searches[i].message = messages + (first + i) * bytes;
    searches[i].onlyIfOpen = true;
    searches[i].endMetrics = &bounds[i * states];
  }
  size_t repairs = runSearches(plan, frames, searches.data(), count, context);

  std::vector<OpenFrame> open;
  for (const Search& search : searches) {
    metrics[search.frame] = static_cast<double>(search.metric);
    if (search.firstState == search.lastState) continue;
    Rank* ranks = reinterpret_cast<Rank*>(search.endMetrics);
    for (uint32_t s = 0; s < states; ++s) ranks[s] = rankOf(search.endMetrics[s], s, stateBits);
    open.push_back(
        {search.frame, std::numeric_limits<Rank>::max(), ranks, ranks + states, candidates});
  }

  const size_t lanes = std::min<size_t>(
      framesPerTask(plan, frames), plan.framePerLane ? plan.framePerLane->layout.sizes.lanes : 1);
  std::vector<uint8_t> trials;
  std::vector<OpenFrame*> owners;
  for (size_t round = 0; !open.empty(); ++round) {
    // Most frames close within a round or two. Those that go on take more states at a time, as
    // do the last few, to fill the lanes.
    const size_t share = round == 0 ? 1 : std::max(std::min(round, lanes), lanes / open.size());
    searches.clear();
    owners.clear();
    for (OpenFrame& frame : open) {
      for (size_t n = 0; n < share && frame.next != frame.end && frame.allowed > 0; ++n) {
        std::iter_swap(frame.next, std::min_element(frame.next, frame.end));
        Search& search = searches.emplace_back();
        search.frame = frame.index;
        search.start = search.end = *frame.next++ & lowBits(stateBits);
        owners.push_back(&frame);
        --frame.allowed;
      }
    }
    trials.resize(searches.size() * bytes);
    for (size_t i = 0; i < searches.size(); ++i) searches[i].message = trials.data() + i * bytes;
    repairs += runSearches(plan, frames, searches.data(), searches.size(), context);

    for (size_t i = 0; i < searches.size(); ++i) {
      const Search& search = searches[i];
      const Rank rank = rankOf(search.metric, search.end, stateBits);
      // A frame shorter than the memory cannot return to every state.
      if (search.firstState != search.start || rank >= owners[i]->best) continue;
      owners[i]->best = rank;
      metrics[search.frame] = static_cast<double>(search.metric);
      std::copy_n(search.message, bytes, messages + search.frame * bytes);
    }
    for (OpenFrame& frame : open) {
      Rank* kept = frame.next;
      for (const Rank* bound = frame.next; bound != frame.end; ++bound) {
        *kept = *bound;
        kept += *kept < frame.best;
      }
      frame.end = kept;
    }
    const auto finished = [](const OpenFrame& s) { return s.next == s.end || s.allowed == 0; };
    open.erase(std::remove_if(open.begin(), open.end(), finished), open.end());
  }
  return repairs;
}

}  // namespace viterbi

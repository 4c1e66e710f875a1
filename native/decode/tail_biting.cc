// A pass from every state at once bounds each state's tail-biting metric from below. If its best
// path happens to close, that is the answer. If not, states are tried in the order of their bounds
// until none can beat the best so far. Where many are left, a pass from all of those at once
// tightens their bounds.
#include "decode/tail_biting.h"

#include <algorithm>
#include <limits>

#include "run/dispatch.h"

namespace viterbi {
namespace {

// A metric above a state, so that one comparison applies the tie rule.
using Rank = uint64_t;
constexpr Rank kWorst = std::numeric_limits<Rank>::max();
Rank rankOf(Metric metric, uint32_t state, int stateBits) {
  return Rank(metric) << stateBits | state;
}

struct OpenFrame {
  size_t index;
  Rank best;
  Rank *next, *end;  // The bounds of the states not yet tried.
};

// These two select without branches, which noise would mispredict.
Rank* mostPromising(const OpenFrame& frame) {
  Rank lowest = kWorst;
  for (const Rank* bound = frame.next; bound != frame.end; ++bound)
    lowest = std::min(lowest, *bound);
  return std::find(frame.next, frame.end, lowest);
}

// There are two states at least.
void moveLowestTwoFirst(Rank* ranks, uint32_t states) {
  Rank first = kWorst, second = kWorst;
  for (uint32_t s = 0; s < states; ++s) {
    const Rank rank = ranks[s], lower = std::min(first, rank);
    second = std::min(second, first ^ rank ^ lower);
    first = lower;
  }
  ranks[0] = first;
  ranks[1] = second;
}

// Puts the bounds of the `most` most promising states in the place of the end metrics.
OpenFrame openFrame(const Search& search, uint32_t states, int stateBits, size_t most) {
  Rank* const ranks = reinterpret_cast<Rank*>(search.endMetrics);
  for (uint32_t s = 0; s < states; ++s) ranks[s] = rankOf(search.endMetrics[s], s, stateBits);
  if (most >= states) return {search.frame, kWorst, ranks, ranks + states};
  if (most <= 2) {
    moveLowestTwoFirst(ranks, states);
  } else {
    std::nth_element(ranks, ranks + most, ranks + states);
  }
  return {search.frame, kWorst, ranks, ranks + most};
}

void dropHopeless(std::vector<OpenFrame>& open) {
  for (OpenFrame& frame : open) {
    Rank* kept = frame.next;
    for (const Rank* bound = frame.next; bound != frame.end; ++bound) {
      *kept = *bound;
      kept += *kept < frame.best;
    }
    frame.end = kept;
  }
  const auto finished = [](const OpenFrame& frame) { return frame.next == frame.end; };
  open.erase(std::remove_if(open.begin(), open.end(), finished), open.end());
}

// Whatever metrics a pass starts from, a state's closed path costs at least its end metric less its
// start. Starting only the states that are left keeps the others' cheap paths out of that.
size_t tighten(const Plan& plan, const FrameIo& frames, std::vector<OpenFrame>& open,
               const Context& context) {
  constexpr ptrdiff_t kFewestLeft = 4;
  constexpr Metric kClosed = 1 << 28;
  const uint32_t states = plan.states();
  const int stateBits = ceilLog2(states);
  std::vector<OpenFrame*> owners;
  for (OpenFrame& frame : open) {
    if (frame.end - frame.next >= kFewestLeft) owners.push_back(&frame);
  }
  std::vector<Search> searches(owners.size());
  std::vector<Metric> metrics(2 * owners.size() * states, kClosed);
  std::vector<uint8_t> unused(owners.size() * frames.messageBytes);
  for (size_t i = 0; i < owners.size(); ++i) {
    Metric* const starts = &metrics[2 * i * states];
    const Rank lowest = *mostPromising(*owners[i]) >> stateBits;
    for (const Rank* bound = owners[i]->next; bound != owners[i]->end; ++bound)
      starts[*bound & (states - 1)] = static_cast<Metric>((*bound >> stateBits) - lowest);
    searches[i].frame = owners[i]->index;
    searches[i].startMetrics = starts;
    searches[i].endMetrics = starts + states;
    searches[i].message = unused.data() + i * frames.messageBytes;
  }
  const size_t repairs = runSearches(plan, frames, searches.data(), searches.size(), context);
  for (size_t i = 0; i < owners.size(); ++i) {
    for (Rank* bound = owners[i]->next; bound != owners[i]->end; ++bound) {
      const uint32_t state = *bound & (states - 1);
      const Metric least = searches[i].endMetrics[state] - searches[i].startMetrics[state];
      *bound = std::max(*bound, rankOf(std::max<Metric>(least, 0), state, stateBits));
    }
  }
  dropHopeless(open);
  return repairs;
}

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
  open.reserve(count);
  for (const Search& search : searches) {
    metrics[search.frame] = static_cast<double>(search.metric);
    if (search.firstState == search.lastState) continue;
    open.push_back(openFrame(search, states, stateBits, candidates));
  }

  const size_t lanes = std::min<size_t>(
      framesPerTask(plan, frames), plan.framePerLane ? plan.framePerLane->layout.sizes.lanes : 1);
  std::vector<uint8_t> trials;
  std::vector<OpenFrame*> owners;
  for (size_t round = 0; !open.empty(); ++round) {
    // Most frames close within a round or two. Those that go on take more states at a time, as
    // do the last few, to fill the lanes.
    const size_t share =
        round == 0 ? 1 : std::max(std::min(ceilDiv(round, 2), lanes), lanes / open.size());
    searches.clear();
    owners.clear();
    for (OpenFrame& frame : open) {
      for (size_t n = 0; n < share && frame.next != frame.end; ++n) {
        std::iter_swap(frame.next, mostPromising(frame));
        Search& search = searches.emplace_back();
        search.frame = frame.index;
        search.start = search.end = *frame.next++ & lowBits(stateBits);
        owners.push_back(&frame);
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
    dropHopeless(open);
    // A few frames do better to fill the lanes with their states.
    if ((round == 1 || round == 3) && 4 * open.size() > lanes)
      repairs += tighten(plan, frames, open, context);
  }
  return repairs;
}

}  // namespace viterbi

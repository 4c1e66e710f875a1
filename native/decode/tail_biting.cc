// A pass from every state at once bounds each state's tail-biting metric from below. If its best
// path happens to close, that is the answer. If not, states are tried in the order of their bounds
// until none can beat the best so far.
#include "decode/tail_biting.h"

#include <algorithm>
#include <limits>

#include "run/solve.h"

namespace viterbi {
namespace {

// A metric above a state, so that one comparison applies the tie rule.
using Rank = uint64_t;
Rank rankOf(Metric metric, uint32_t state, int stateBits) {
  return Rank(metric) << stateBits | state;
}

struct Search {
  size_t frame;
  Rank best;
  Rank *next, *end;  // The bounds of the states not yet tried.
  size_t allowed;
};

}  // namespace

size_t solveTailBiting(const Plan& plan, const Frames& frames, size_t first, size_t count,
                       size_t candidates, uint8_t* messages, double* metrics,
                       const Context& context) {
  const uint32_t states = plan.states();
  const int stateBits = ceilLog2(states);
  const size_t bytes = frames.messageBytes;
  const std::unique_ptr<Metric[]> bounds(new Metric[count * states]);
  std::vector<Job> jobs(count);
  for (size_t i = 0; i < count; ++i) {
    jobs[i].frame = first + i;
    jobs[i].message = messages + (first + i) * bytes;
    jobs[i].endMetrics = &bounds[i * states];
  }
  size_t repairs = solve(plan, frames, jobs.data(), count, context);

  std::vector<Search> open;
  for (const Job& job : jobs) {
    metrics[job.frame] = static_cast<double>(job.metric);
    if (job.firstState == job.lastState) continue;
    Rank* ranks = reinterpret_cast<Rank*>(job.endMetrics);
    for (uint32_t s = 0; s < states; ++s) ranks[s] = rankOf(job.endMetrics[s], s, stateBits);
    open.push_back(
        {job.frame, std::numeric_limits<Rank>::max(), ranks, ranks + states, candidates});
  }

  const size_t lanes = std::min<size_t>(framesPerTask(plan, frames),
                                        plan.wide ? plan.wide->layout.geometry.lanes : 1);
  std::vector<uint8_t> trials;
  std::vector<Search*> owners;
  for (size_t round = 0; !open.empty(); ++round) {
    // Most searches end within a round or two. Those that go on take more states at a time, as
    // do the last few, to fill the lanes.
    const size_t share = round == 0 ? 1 : std::max(std::min(round, lanes), lanes / open.size());
    jobs.clear();
    owners.clear();
    for (Search& search : open) {
      for (size_t n = 0; n < share && search.next != search.end && search.allowed > 0; ++n) {
        std::iter_swap(search.next, std::min_element(search.next, search.end));
        Job& job = jobs.emplace_back();
        job.frame = search.frame;
        job.start = job.end = *search.next++ & lowBits(stateBits);
        owners.push_back(&search);
        --search.allowed;
      }
    }
    trials.resize(jobs.size() * bytes);
    for (size_t i = 0; i < jobs.size(); ++i) jobs[i].message = trials.data() + i * bytes;
    repairs += solve(plan, frames, jobs.data(), jobs.size(), context);

    for (size_t i = 0; i < jobs.size(); ++i) {
      const Job& job = jobs[i];
      const Rank rank = rankOf(job.metric, job.end, stateBits);
      // A frame shorter than the memory cannot return to every state.
      if (job.firstState != job.start || rank >= owners[i]->best) continue;
      owners[i]->best = rank;
      metrics[job.frame] = static_cast<double>(job.metric);
      std::copy_n(job.message, bytes, messages + job.frame * bytes);
    }
    for (Search& search : open) {
      Rank* kept = search.next;
      for (const Rank* bound = search.next; bound != search.end; ++bound) {
        *kept = *bound;
        kept += *kept < search.best;
      }
      search.end = kept;
    }
    const auto finished = [](const Search& s) { return s.next == s.end || s.allowed == 0; };
    open.erase(std::remove_if(open.begin(), open.end(), finished), open.end());
  }
  return repairs;
}

}  // namespace viterbi

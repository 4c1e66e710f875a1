#include "decode/frame_soft.h"

#include <algorithm>
#include <limits>

#include "decode/short_soft.h"

namespace viterbi {
namespace {

constexpr size_t kMostKeptBytes = 16 << 20;
constexpr Metric kUnreachable = 1 << 28;

// Tail-biting for a long frame, which fills the lanes by itself: a run per start state.
Metric overAllStarts(const CodePlan& plan, const SoftJob& job, const Context& context) {
  const size_t count = job.steps * plan.code.inputs();
  Metric best = std::numeric_limits<Metric>::max();
  std::vector<Metric> ends(plan.states(), kUnreachable), with(2 * count, best);
  SoftJob closed = job;
  closed.start = closed.end = ends.data();
  closed.unit = 1;
  for (Metric& own : ends) {
    own = 0;
    const Metric metric = decodeSoft(plan, closed, context);
    own = kUnreachable;
    best = std::min(best, metric);
    for (size_t bit = 0; bit < count; ++bit) {
      const auto ratio = static_cast<Metric>(job.ratios[bit]);
      with[2 * bit] = std::min(with[2 * bit], metric + std::max<Metric>(0, -ratio));
      with[2 * bit + 1] = std::min(with[2 * bit + 1], metric + std::max<Metric>(0, ratio));
    }
  }
  for (size_t bit = 0; bit < count; ++bit) {
    job.ratios[bit] =
        static_cast<float>(static_cast<double>(with[2 * bit + 1] - with[2 * bit]) * job.unit);
    job.bits[bit] = with[2 * bit + 1] < with[2 * bit];
  }
  return best;
}

}  // namespace

Metric decodeFrameSoft(const CodePlan& plan, SoftJob job, Termination termination,
                       const Context& context) {
  const Code& code = plan.code;
  if (termination == Termination::kTailBiting) {
    const bool fits = job.steps <= kMostKeptBytes / softKernelFor(plan, job).layout.metricBytes();
    // Within the memory's length, not every state has a way back to itself.
    const bool mixes = job.steps >= static_cast<size_t>(code.longestMemory());
    return fits && mixes ? decodeSoftClosed(plan, job, context) : overAllStarts(plan, job, context);
  }
  if (plan.lone && !job.priors && code[0].feedback == code.states() &&
      job.steps <= kMostKeptBytes / code.states()) {
    return decodeSoftAlone(plan, job, termination, context);
  }

  std::vector<Metric> start(code.states(),
                            termination == Termination::kContinuous ? 0 : kUnreachable),
      end(code.states());
  start[0] = 0;
  if (termination == Termination::kZeroTail)
    CodeIo(plan, job.input, job.steps, {job.steps}).addEndCosts(0, end.data());
  const Metric tail = *std::min_element(end.begin(), end.end());
  for (Metric& metric : end) metric -= tail;
  job.start = start.data();
  job.end = end.data();
  return tail + decodeSoft(plan, job, context);
}

}  // namespace viterbi

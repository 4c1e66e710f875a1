// A frame is cut into a segment per lane, as in segments.h, but with a seam for each direction: a
// segment guesses its forward metrics at its start and its backward metrics at its end, and is run
// again until both equal what its neighbours found.
#include "decode/soft.h"

#include <algorithm>
#include <cstdlib>
#include <limits>
#include <numeric>

namespace viterbi {
namespace {

constexpr size_t kForwardMetricBytes = 2 << 20;

template <class Lane>
class SoftDecode {
 public:
  SoftDecode(const CodePlan& plan, const SoftKernel& kernel, const SoftJob& job,
             Workspace& workspace)
      : plan_(plan),
        kernel_(kernel),
        layout_(kernel.layout),
        job_(job),
        workspace_(workspace),
        reader_(plan.isa, plan.quantiser, plan.puncturing, job.input),
        states_(layout_.states),
        lanes_(layout_.lanes) {
    const size_t longest = std::max(4 * plan.overlap, kForwardMetricBytes / layout_.metricBytes());
    const size_t wanted =
        job.steps <= 3 * plan.overlap ? 1 : roundUp(ceilDiv(job.steps, longest), lanes_);
    steps_ = std::max<size_t>(1, ceilDiv(job.steps, wanted));
    count_ = std::max<size_t>(1, ceilDiv(job.steps, steps_));
    seams_.resize((count_ + 1) * kViews * states_);
    costs_.resize(count_);
    for (uint32_t s = 0; s < states_; ++s) {
      seam(0, kForwardFound)[s] = static_cast<Lane>(std::min(2 * job.start[s], layout_.penalty));
      seam(count_, kBackwardFound)[s] =
          static_cast<Lane>(std::min(2 * job.end[s], layout_.penalty));
    }
  }

  Metric run() {
    std::vector<size_t> open(count_);
    std::iota(open.begin(), open.end(), 0);
    for (int round = 0; round < 3 && !open.empty(); ++round) {
      for (size_t first = 0; first < open.size(); first += lanes_) {
        runPass(&open[first], std::min(lanes_, open.size() - first), round == 0 && count_ > 1);
      }
      open.clear();
      for (size_t i = 0; i < count_; ++i) {
        if (!holds(i, kForwardUsed) || !holds(i + 1, kBackwardUsed)) open.push_back(i);
      }
    }
    // Where metrics never forget their start, as with a catastrophic code, finish in order.
    for (size_t i = 0; i < count_ && !open.empty(); ++i) {
      if (!holds(i, kForwardUsed)) runPass(&i, 1, false);
    }
    for (size_t i = count_; i-- > 0 && !open.empty();) {
      if (!holds(i + 1, kBackwardUsed)) runPass(&i, 1, false);
    }

    Metric best = std::numeric_limits<Metric>::max();
    for (uint32_t s = 0; s < states_; ++s) {
      best = std::min<Metric>(
          best, Metric{seam(count_, kForwardFound)[s]} + seam(count_, kBackwardFound)[s]);
    }
    return std::accumulate(costs_.begin(), costs_.end(), best) / 2;
  }

 private:
  enum View { kForwardUsed, kForwardFound, kBackwardUsed, kBackwardFound, kViews };

  Lane* seam(size_t index, int view) { return &seams_[(index * kViews + view) * states_]; }
  bool holds(size_t index, View used) {
    return std::equal(seam(index, used), seam(index, used + 1), seam(index, used + 1));
  }
  void put(const Lane* from, Lane* metrics, size_t lane) const {
    for (size_t s = 0; s < states_; ++s) metrics[s * lanes_ + lane] = from[s];
  }
  Metric take(const Lane* metrics, size_t lane, Lane* to) const {
    for (size_t s = 0; s < states_; ++s) to[s] = metrics[s * lanes_ + lane];
    Lane least = to[0];
    for (size_t s = 0; s < states_; ++s) least = std::min(least, to[s]);
    for (size_t s = 0; s < states_; ++s) to[s] -= least;
    return least;
  }

  // Fills a lane's rows, from `warmUp` steps before the segment to as many after it.
  void readRows(size_t segment, size_t warmUp, uint8_t* symbols, uint8_t* priors) const {
    const size_t outputs = plan_.code.outputs(), priorBytes = 2 * layout_.inputs;
    const size_t start = segment * steps_, first = start - std::min(start, warmUp);
    const size_t length = std::min(job_.steps, start + steps_ + warmUp) - first;
    const size_t span = steps_ + 2 * warmUp, missing = first + warmUp - start;
    std::memset(symbols, 0, span * outputs);
    reader_.read(0, first * outputs, length * outputs,
                 reinterpret_cast<int8_t*>(symbols) + missing * outputs);
    if (!job_.priors) return;
    std::memset(priors, 0, span * priorBytes);
    std::memcpy(priors + missing * priorBytes, job_.priors + first * layout_.inputs,
                length * priorBytes);
  }

  void runPass(const size_t* segments, size_t used, bool guess) {
    const size_t warmUp = guess ? plan_.overlap : 0, span = steps_ + 2 * warmUp;
    const size_t width = layout_.costs.outputs, vector = layout_.vectorBytes();
    const size_t metricBytes = layout_.metricBytes(), inputs = layout_.inputs;
    // A row holds a lane's symbols and priors, and later its ratios.
    const size_t stride = roundUp(span * width * sizeof(Lane) + kSlack, 64);
    const Rows rows{workspace_.symbols.reserve(lanes_ * stride), stride};
    const Rows priors{rows.first + span * (width - inputs), stride};
    const size_t vectorsBytes = (span * width + 16) * vector;
    uint8_t* const backward =
        workspace_.forward.reserve(metricBytes + layout_.scratchBytes() + 2 * vectorsBytes);
    uint8_t* const scratch = backward + metricBytes;
    uint8_t* const ratios = scratch + layout_.scratchBytes();
    uint8_t* const vectors = ratios + vectorsBytes;
    uint8_t* const forward = workspace_.survivors.reserve((steps_ + 1) * metricBytes);
    const auto symbolsAt = [&](size_t step) { return vectors + (warmUp + step) * width * vector; };
    const auto forwardAt = [&](size_t step) { return forward + step * metricBytes; };
    const auto lanesOf = [](uint8_t* bytes) { return reinterpret_cast<Lane*>(bytes); };

    for (size_t i = 0; i < used; ++i) readRows(segments[i], warmUp, rows[i], priors[i]);
    kernel_.loadSymbols(rows, job_.priors ? priors : Rows{}, span, vectors, ratios);
    Metric removed[kMaxLanes] = {};
    std::memset(forward, 0, metricBytes);
    kernel_.forward(vectors, warmUp, forward, scratch, nullptr);
    std::memmove(forward, forwardAt(warmUp % 2), metricBytes);
    std::memset(backward, 0, metricBytes);
    kernel_.backward(symbolsAt(steps_), warmUp, nullptr, backward, scratch, nullptr);
    for (size_t i = 0; i < used; ++i) {
      const size_t at = segments[i];
      if (!guess || at == 0) put(seam(at, kForwardFound), lanesOf(forward), i);
      if (!guess) put(seam(at + 1, kBackwardFound), lanesOf(backward), i);
      removed[i] = -take(lanesOf(forward), i, seam(at, kForwardUsed));
      take(lanesOf(backward), i, seam(at + 1, kBackwardUsed));
    }

    // The frame's last segment may be short: both passes stop where it ends.
    const size_t last = used - 1,
                 lastSteps = std::min(steps_, job_.steps - segments[last] * steps_);
    const auto finishForward = [&](size_t i, size_t step) {
      costs_[segments[i]] =
          removed[i] + take(lanesOf(forwardAt(step)), i, seam(segments[i] + 1, kForwardFound));
    };
    const size_t rest = steps_ - lastSteps;
    kernel_.forward(symbolsAt(0), lastSteps, forward, scratch, removed);
    finishForward(last, lastSteps);
    kernel_.forward(symbolsAt(lastSteps), rest, forwardAt(lastSteps), scratch, removed);
    for (size_t i = 0; i < last; ++i) finishForward(i, steps_);
    kernel_.backward(symbolsAt(lastSteps), rest, forwardAt(lastSteps), backward, scratch,
                     ratios + lastSteps * inputs * vector);
    if (segments[last] + 1 == count_) {
      put(seam(count_, kBackwardFound), lanesOf(backward), last);
      take(lanesOf(backward), last, seam(count_, kBackwardUsed));
    }
    kernel_.backward(symbolsAt(0), lastSteps, forward, backward, scratch, ratios);

    kernel_.storeRatios(ratios, steps_ * inputs, rows);
    for (size_t i = 0; i < used; ++i) {
      take(lanesOf(backward), i, seam(segments[i], kBackwardFound));
      emit(lanesOf(rows[i]), segments[i] * steps_ * inputs,
           (i == last ? lastSteps : steps_) * inputs);
    }
  }

  void emit(const Lane* doubled, size_t firstBit, size_t count) const {
    const double unit = job_.unit / 2;
    float* __restrict const ratios = job_.ratios + firstBit;
    uint8_t* __restrict const bits = job_.bits + firstBit;
    for (size_t bit = 0; bit < count; ++bit) {
      const auto ratio = static_cast<std::make_signed_t<Lane>>(doubled[bit]);
      ratios[bit] = static_cast<float>(ratio * unit);
      bits[bit] = ratio < 0;
    }
  }

  const CodePlan& plan_;
  const SoftKernel& kernel_;
  const SoftLayout& layout_;
  const SoftJob& job_;
  Workspace& workspace_;
  const SymbolReader reader_;
  const size_t states_, lanes_;
  size_t steps_, count_;
  std::vector<Lane> seams_;
  std::vector<Metric> costs_;  // Per segment, doubled.
};

}  // namespace

const SoftKernel& softKernelFor(const CodePlan& plan, const SoftJob& job) {
  int largestPrior = 0;
  for (size_t i = 0; job.priors && i < job.steps * plan.code.inputs(); ++i) {
    largestPrior = std::max(largestPrior, std::abs(job.priors[i]));
  }
  return plan.softKernel(largestPrior);
}

Metric decodeSoft(const CodePlan& plan, const SoftJob& job, const Context& context) {
  const SoftKernel& kernel = softKernelFor(plan, job);
  Workspace& workspace = *context.workspaces;
  return kernel.layout.laneBytes == 2 ? SoftDecode<uint16_t>(plan, kernel, job, workspace).run()
                                      : SoftDecode<uint32_t>(plan, kernel, job, workspace).run();
}

}  // namespace viterbi

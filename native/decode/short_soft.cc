#include "decode/short_soft.h"

#include <algorithm>
#include <limits>

namespace viterbi {
namespace {

template <class Lane>
Metric decodeClosed(const CodePlan& plan, const SoftKernel& kernel, const SoftJob& job,
                    Workspace& workspace) {
  using Signed = std::make_signed_t<Lane>;
  const SoftLayout& layout = kernel.layout;
  const size_t steps = job.steps, lanes = layout.lanes, count = steps * layout.inputs;
  const size_t vector = layout.vectorBytes(), metricBytes = layout.metricBytes();

  // Every lane reads the same row.
  const size_t symbolBytes = roundUp(steps * plan.code.outputs() + kSlack, 64);
  uint8_t* const symbols = workspace.symbols.reserve(symbolBytes + 2 * count);
  SymbolReader(plan.isa, plan.quantiser, plan.puncturing, job.input)
      .read(0, 0, steps * plan.code.outputs(), reinterpret_cast<int8_t*>(symbols));
  if (job.priors) std::memcpy(symbols + symbolBytes, job.priors, 2 * count);
  const size_t vectorsBytes = (steps * layout.costs.outputs + 16) * vector;
  uint8_t* const backward =
      workspace.forward.reserve(metricBytes + layout.scratchBytes() + 2 * vectorsBytes);
  uint8_t* const scratch = backward + metricBytes;
  uint8_t* const ratios = scratch + layout.scratchBytes();
  uint8_t* const vectors = ratios + vectorsBytes;
  uint8_t* const forward = workspace.survivors.reserve((steps + 1) * metricBytes);
  kernel.loadSymbols({symbols, 0}, job.priors ? Rows{symbols + symbolBytes, 0} : Rows{}, steps,
                     vectors, ratios);

  // Doubled metrics: of the best path, and per bit of the best with a 0 and with a 1.
  constexpr Metric kWorst = std::numeric_limits<Metric>::max();
  Metric best = kWorst;
  std::vector<Metric> with(2 * count, kWorst);
  for (size_t first = 0; first < layout.states; first += lanes) {
    const size_t used = std::min<size_t>(lanes, layout.states - first);
    const auto own = [&](size_t lane) { return (first + lane) * lanes + lane; };
    Lane* const start = reinterpret_cast<Lane*>(forward);
    std::fill_n(start, layout.states * lanes, static_cast<Lane>(layout.penalty));
    for (size_t lane = 0; lane < used; ++lane) start[own(lane)] = 0;
    std::memcpy(backward, forward, metricBytes);
    Metric totals[kMaxLanes] = {};
    kernel.forward(vectors, steps, forward, scratch, totals);
    kernel.backward(vectors, steps, forward, backward, scratch, ratios);

    const Lane* const end = start + steps * layout.states * lanes;
    for (size_t lane = 0; lane < used; ++lane) totals[lane] += end[own(lane)];
    const Metric least = *std::min_element(totals, totals + used);
    best = std::min(best, least);
    Lane behind[kMaxLanes];
    for (size_t lane = 0; lane < used; ++lane)
      behind[lane] = static_cast<Lane>(totals[lane] - least);
    for (size_t bit = 0; bit < count; ++bit) {
      const Signed* const ratio = reinterpret_cast<const Signed*>(ratios) + bit * lanes;
      Lane zero = std::numeric_limits<Lane>::max(), one = zero;
      for (size_t lane = 0; lane < used; ++lane) {
        const Lane more = static_cast<Lane>(behind[lane] + std::max<Signed>(0, ratio[lane]));
        one = std::min(one, more);
        zero = std::min(zero, static_cast<Lane>(more - ratio[lane]));
      }
      with[2 * bit] = std::min(with[2 * bit], least + zero);
      with[2 * bit + 1] = std::min(with[2 * bit + 1], least + one);
    }
  }
  for (size_t bit = 0; bit < count; ++bit) {
    const Metric ratio = (with[2 * bit + 1] - with[2 * bit]) / 2;
    job.ratios[bit] = static_cast<float>(static_cast<double>(ratio) * job.unit);
    job.bits[bit] = ratio < 0;
  }
  return best / 2;
}

}  // namespace

Metric decodeSoftAlone(const CodePlan& plan, const SoftJob& job, Termination termination,
                       const Context& context) {
  const Code& code = plan.code;
  Workspace& workspace = *context.workspaces;
  const size_t steps = trellisSteps(code, termination, job.steps),
               groups = steps / code.memory() + 2;
  uint8_t* const symbols = workspace.symbols.reserve(steps * code.outputs());
  SymbolReader(plan.isa, plan.quantiser, plan.puncturing, job.input)
      .read(0, 0, steps * code.outputs(), reinterpret_cast<int8_t*>(symbols));
  auto* const ratios =
      reinterpret_cast<int16_t*>(workspace.paths.reserve(2 * groups * code.memory()));
  const Search rule = searchFor(code, termination);
  const Metric metric =
      plan.lone->softOutput(symbols, steps, rule.start == 0, rule.end == 0,
                            workspace.survivors.reserve(groups * 2 * code.states()), ratios);
  float* __restrict const scaled = job.ratios;
  uint8_t* __restrict const bits = job.bits;
  const double unit = job.unit;
  for (size_t bit = 0, count = job.steps; bit < count; ++bit) {
    scaled[bit] = static_cast<float>(ratios[bit] * unit);
    bits[bit] = ratios[bit] < 0;
  }
  return metric;
}

Metric decodeSoftClosed(const CodePlan& plan, const SoftJob& job, const Context& context) {
  const SoftKernel& kernel = softKernelFor(plan, job);
  return kernel.layout.laneBytes == 2
             ? decodeClosed<uint16_t>(plan, kernel, job, *context.workspaces)
             : decodeClosed<uint32_t>(plan, kernel, job, *context.workspaces);
}

}  // namespace viterbi

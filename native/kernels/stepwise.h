// What the kernels that store all metrics after every step have in common. Each branch adds its
// decision to the tag, later steps in higher bits, so that the newest decision breaks a tie.
#pragma once

#include "kernels/forward.h"
#include "kernels/lane_traceback.h"

namespace viterbi {
namespace {

// Collects a group's tags on its last step; on the others they stay in the metrics.
template <class V, bool Last>
class TagCollector {
 public:
  VITERBI_INLINE TagCollector(const Sizes& sizes, V* column)
      : mask_(splat<V>(lowBits(sizes.tagBits()))),
        word_(splat<V>(0)),
        column_(column),
        fieldBits_(fieldBitsFor(sizes.tagBits())),
        wordShift_(ceilLog2(8 * sizeof(typename V::Lane) / fieldBits_)) {}

  VITERBI_INLINE V take(V metric) {
    return Last ? moveTag(metric, mask_, fieldBits_, word_) : metric;
  }
  VITERBI_INLINE void save(size_t vector) const {
    if (Last) column_[vector >> wordShift_] = word_;
  }

 private:
  V mask_, word_, *column_;
  int fieldBits_, wordShift_;
};

// Method has `step<FanIn, Last>(section, in, costs, bias, out, column)`, where bias[d] is added to
// decision d's branches and a FanIn of 0 is any; `costRecipe()`; `fanIn()`; `walker(steps,
// endStep)`; and `kWalkedTogether`, how many frames its walker takes at a time.
template <class V, class Method>
class StepwiseKernel : public ForwardKernel<V, Method> {
 public:
  using ForwardKernel<V, Method>::ForwardKernel;

  VITERBI_INLINE void groups(Progress& progress, const V* symbols, size_t count, int steps,
                             V lowest, uint8_t* columns) const {
    if (method().fanIn() == 2) return run<2>(progress, symbols, count, steps, lowest, columns);
    if (method().fanIn() == 4) return run<4>(progress, symbols, count, steps, lowest, columns);
    run<0>(progress, symbols, count, steps, lowest, columns);
  }

  void traceback(const uint8_t* columns, size_t steps, int frames, uint32_t* addresses, Rows paths,
                 size_t firstBit, size_t firstStep) const override {
    forEachGroupRun(this->layout, columns, steps, firstBit, [&](const GroupRun& run) {
      if constexpr (Method::kWalkedTogether > 1) {
        if (!this->layout.walks.empty()) {
          return walkLanes<V, true>(this->layout, run, frames, addresses, paths);
        }
      }
      walk(run, firstStep + steps, frames, addresses, paths);
    });
  }

 private:
  const Method& method() const { return static_cast<const Method&>(*this); }

  template <int FanIn>
  VITERBI_NOINLINE void run(Progress& progress, const V* symbols, size_t count, int steps, V lowest,
                            uint8_t* columns) const {
    const Sizes& sizes = this->layout.sizes;
    const int outputs = sizes.symbolsPerStep, tagBits = sizes.tagBits();
    const int fanIn = FanIn ? FanIn : method().fanIn();
    uint8_t *in = progress.metrics, *spare = progress.nextMetrics, *const costs = progress.costs;
    const CostRecipe* const recipe = method().costRecipe();
    size_t section = sizes.sections.sectionAt(progress.step);
    for (; count > 0; --count, columns += this->layout.columnBytes) {
      V* const column = reinterpret_cast<V*>(columns);
      for (int u = 0; u < steps; ++u, symbols += outputs) {
        V bias[FanIn ? FanIn : 256];
        bias[0] = splat<V>(0) - lowest;
        if (recipe) {
          bias[0] = bias[0] + buildCosts<V, 1>(recipe, outputs, symbols, tagBits, costs);
        } else {
          for (int x = 0; x < outputs; ++x) (symbols[x] << tagBits).store(costs + x * V::kBytes);
        }
        lowest = splat<V>(0);
        const V tagUnit = splat<V>(1 << u * sizes.decisionBits);
        for (int d = 1; d < fanIn; ++d) bias[d] = bias[d - 1] + tagUnit;

        V* const out = reinterpret_cast<V*>(spare);
        if (u + 1 == steps) {
          method().template step<FanIn, true>(section, in, costs, bias, out, column);
        } else {
          method().template step<FanIn, false>(section, in, costs, bias, out, column);
        }
        turn(in, spare, progress.historyStride);
        section = sizes.sections.after(section);
      }
    }
    progress.metrics = in;
    progress.nextMetrics = spare;
  }

  // Only trellises whose groups are single steps vary in time, so `endStep` is the run's.
  VITERBI_NOINLINE void walk(const GroupRun& run, size_t endStep, int frames, uint32_t* addresses,
                             Rows paths) const {
    const int groupBits = run.groupSteps * this->layout.sizes.pathBits;
    walkGroups<Method::kWalkedTogether>(method().walker(run.groupSteps, endStep), run, groupBits,
                                        frames, addresses, paths);
  }
};

}  // namespace
}  // namespace viterbi

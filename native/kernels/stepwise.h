// What the kernels that make one step per pass have in common. Each branch adds its decision to the
// tag, later steps in higher bits, so that the newest decision breaks a tie.
#pragma once

#include "kernels/lane_traceback.h"
#include "kernels/sweep.h"

namespace viterbi {
namespace {

// Collects a group's tags on its last step; on the others they stay in the metrics.
template <class V, bool Last>
class TagCollector {
 public:
  VITERBI_INLINE TagCollector(const Geometry& geometry, V* column)
      : mask_(splat<V>(lowBits(geometry.tagBits()))),
        word_(splat<V>(0)),
        column_(column),
        fieldBits_(fieldBitsFor(geometry.tagBits())),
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
// decision d's branches and a FanIn of 0 is any; `costPlan()`; `fanIn()`; and `walker(steps)`.
template <class V, class Method>
class StepwiseKernel : public SweepKernel<V, Method> {
 public:
  using SweepKernel<V, Method>::SweepKernel;

  VITERBI_INLINE void groups(Sweep& sweep, const V* symbols, size_t count, int steps, V lowest,
                             uint8_t* columns) const {
    if (method().fanIn() == 2) return run<2>(sweep, symbols, count, steps, lowest, columns);
    if (method().fanIn() == 4) return run<4>(sweep, symbols, count, steps, lowest, columns);
    run<0>(sweep, symbols, count, steps, lowest, columns);
  }

  void traceback(const uint8_t* columns, size_t steps, int frames, uint32_t* addresses, Rows paths,
                 size_t firstBit, size_t firstStep) const override {
    forEachStretch(this->layout, columns, steps, firstBit, [&](const Stretch& stretch) {
      if constexpr (Method::kWalkedTogether > 1) {
        if (!this->layout.walks.empty()) {
          return walkLanes<V, true>(this->layout, stretch, frames, addresses, paths);
        }
      }
      walk(stretch, firstStep + steps, frames, addresses, paths);
    });
  }

 private:
  const Method& method() const { return static_cast<const Method&>(*this); }

  template <int FanIn>
  VITERBI_NOINLINE void run(Sweep& sweep, const V* symbols, size_t count, int steps, V lowest,
                            uint8_t* columns) const {
    const Geometry& geometry = this->layout.geometry;
    const int outputs = geometry.symbolsPerStep, tagBits = geometry.tagBits();
    const int fanIn = FanIn ? FanIn : method().fanIn();
    uint8_t *in = sweep.metrics, *spare = sweep.nextMetrics, *const costs = sweep.costs;
    const CostPlan* const plan = method().costPlan();
    size_t section = geometry.schedule.sectionAt(sweep.step);
    for (; count > 0; --count, columns += this->layout.columnBytes) {
      V* const column = reinterpret_cast<V*>(columns);
      for (int u = 0; u < steps; ++u, symbols += outputs) {
        V bias[FanIn ? FanIn : 256];
        bias[0] = splat<V>(0) - lowest;
        if (plan) {
          bias[0] = bias[0] + buildCosts<V, 1>(plan, outputs, symbols, tagBits, costs);
        } else {
          for (int x = 0; x < outputs; ++x) (symbols[x] << tagBits).store(costs + x * V::kBytes);
        }
        lowest = splat<V>(0);
        const V tagUnit = splat<V>(1 << u * geometry.decisionBits);
        for (int d = 1; d < fanIn; ++d) bias[d] = bias[d - 1] + tagUnit;

        V* const out = reinterpret_cast<V*>(spare);
        if (u + 1 == steps) {
          method().template step<FanIn, true>(section, in, costs, bias, out, column);
        } else {
          method().template step<FanIn, false>(section, in, costs, bias, out, column);
        }
        turn(in, spare, sweep.historyStride);
        section = geometry.schedule.after(section);
      }
    }
    sweep.metrics = in;
    sweep.nextMetrics = spare;
  }

  // Only trellises whose groups are single steps vary in time, so `endStep` is the stretch's.
  VITERBI_NOINLINE void walk(const Stretch& stretch, size_t endStep, int frames,
                             uint32_t* addresses, Rows paths) const {
    const int groupBits = stretch.groupSteps * this->layout.geometry.pathBits;
    walkGroups<Method::kWalkedTogether>(method().walker(stretch.groupSteps, endStep), stretch,
                                        groupBits, frames, addresses, paths);
  }
};

}  // namespace
}  // namespace viterbi

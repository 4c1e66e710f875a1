// Max-log-MAP: add-compare-select in both directions, a frame per lane.
#pragma once

#include "kernels/forward.h"

namespace viterbi {
namespace {

template <class V>
class MapKernel final : public SoftKernel {
 public:
  using SoftKernel::SoftKernel;

  void loadSymbols(Rows symbols, Rows priors, size_t steps, uint8_t* vectors,
                   uint8_t* scratch) const override {
    const size_t inputs = layout.inputs, width = layout.costs.outputs, outputs = width - inputs;
    V *const out = reinterpret_cast<V*>(vectors), *const apart = reinterpret_cast<V*>(scratch);
    symbolsToVectors<V, int8_t>(symbols, steps * outputs, true, apart);
    for (size_t i = 0; i < outputs; ++i) {
      for (size_t t = 0; t < steps; ++t) out[t * width + i] = apart[t * outputs + i];
    }
    if (priors.first) symbolsToVectors<V, int16_t>(priors, steps * inputs, true, apart);
    for (size_t j = 0; j < inputs; ++j) {
      for (size_t t = 0; t < steps; ++t) {
        out[t * width + outputs + j] = priors.first ? apart[t * inputs + j] : splat<V>(0);
      }
    }
  }

  void storeRatios(const uint8_t* vectors, size_t count, Rows rows) const override {
    if constexpr (kLanes<V> == 1) {
      std::memcpy(rows.first, vectors, count * V::kBytes);
    } else {
      for (size_t i = 0; i < count; i += kBlockLanes<V>, rows.first += 16) {
        storeDealt(reinterpret_cast<const V*>(vectors) + i, rows);
      }
    }
  }

  void forward(const uint8_t* symbols, size_t steps, uint8_t* metrics, uint8_t* scratch,
               Metric* removed) const override {
    const bool butterflies = layout.inputs == 1 && layout.states > 1;
    const auto run = butterflies ? &MapKernel::runForward<true> : &MapKernel::runForward<false>;
    (this->*run)(symbols, steps, metrics, scratch, removed);
  }

  void backward(const uint8_t* symbols, size_t steps, const uint8_t* forwardMetrics,
                uint8_t* metrics, uint8_t* scratch, uint8_t* ratios) const override {
    const auto run = forwardMetrics ? chooseBackward<true>() : chooseBackward<false>();
    (this->*run)(symbols, steps, reinterpret_cast<const V*>(forwardMetrics), metrics, scratch,
                 reinterpret_cast<V*>(ratios));
  }

 private:
  template <bool Ratios>
  auto chooseBackward() const {
    return layout.inputNamesHalf ? &MapKernel::runBackward<2, Ratios, true>
           : layout.inputs == 1  ? &MapKernel::runBackward<2, Ratios, false>
                                 : &MapKernel::runBackward<0, Ratios, false>;
  }

  // Prices a step, with what takes state 0's metric to the centre folded in. Returns the sum of the
  // symbols' magnitudes.
  VITERBI_INLINE V price(const uint8_t* symbols, size_t step, const uint8_t* metrics,
                         uint8_t* costs) const {
    const int count = layout.costs.outputs;
    const V magnitude = buildCosts<V, 1>(
        &layout.costs, count, reinterpret_cast<const V*>(symbols) + step * count, 1, costs);
    const V shift = splat<V>(layout.centre) - V::load(metrics);
    V* const table = reinterpret_cast<V*>(costs);
    for (size_t x = 0, end = layout.costs.entries(); x < end; ++x) table[x] = table[x] + shift;
    return magnitude;
  }

  template <bool Butterflies>
  void runForward(const uint8_t* symbols, size_t steps, uint8_t* in, uint8_t* costs,
                  Metric* removed) const {
    const size_t states = layout.states;
    const int fan = 1 << layout.inputs;
    const Metric centre = layout.centre;
    uint8_t* next = in + layout.metricBytes();
    for (size_t step = 0; step < steps; ++step, turn(in, next, removed ? states * V::kBytes : 0)) {
      typename V::Lane first[kLanes<V>];
      (V::load(in) + price(symbols, step, in, costs)).store(first);
      for (int lane = 0; removed && lane < kLanes<V>; ++lane) removed[lane] += first[lane] - centre;
      V* const out = reinterpret_cast<V*>(next);
      const EdgeTables::Edge* edge = layout.arriving.data();
      if constexpr (Butterflies) {
        // States 2j and 2j + 1 both lead to j and to j + half.
        for (size_t j = 0, half = states / 2; j < half; ++j, edge += 2) {
          const V even = V::loadOnce(in + 2 * j * V::kBytes),
                  odd = V::loadOnce(in + (2 * j + 1) * V::kBytes);
          const EdgeTables::Edge* const upper = edge + states;
          const V zero =
              (even + V::load(costs + edge[0].cost)).min(odd + V::load(costs + edge[1].cost));
          out[half + j] =
              (even + V::load(costs + upper[0].cost)).min(odd + V::load(costs + upper[1].cost));
          out[j] = zero;
        }
        continue;
      }
      for (size_t state = 0; state < states; ++state, edge += fan) {
        V best = V::load(in + edge[0].source) + V::load(costs + edge[0].cost);
        for (int d = 1; d < fan; ++d) {
          best = best.min(V::load(in + edge[d].source) + V::load(costs + edge[d].cost));
        }
        out[state] = best;
      }
    }
  }

  template <int Fan, bool Ratios, bool Butterflies>
  void runBackward(const uint8_t* symbols, size_t steps, const V* forwardMetrics, uint8_t* metrics,
                   uint8_t* scratch, V* ratios) const {
    const size_t states = layout.states;
    const int inputs = Fan ? 1 : layout.inputs, fan = 1 << inputs;
    const V worst = splat<V>(-1);
    uint8_t *in = metrics, *spare = scratch, *const costs = scratch + layout.metricBytes();
    for (size_t step = steps; step-- > 0; std::swap(in, spare)) {
      price(symbols, step, in, costs);
      V byInput[Fan ? Fan : 256];
      for (int u = 0; u < fan; ++u) byInput[u] = worst;
      const EdgeTables::Edge* edge = layout.leaving.data();
      const auto update = [&](size_t state, const auto& after) {
        V best = worst, before = worst;
        if (Ratios) before = V::loadOnce(forwardMetrics + step * states + state);
        for (int u = 0; u < fan; ++u, ++edge) {
          const V rest = after(u) + V::load(costs + edge->cost);
          best = u == 0 ? rest : best.min(rest);
          if (Ratios) byInput[u] = byInput[u].min(before + rest);
        }
        reinterpret_cast<V*>(spare)[state] = best;
      };
      if constexpr (Butterflies) {
        for (size_t j = 0, half = states / 2; j < half; ++j) {
          const V next[] = {V::loadOnce(in + j * V::kBytes),
                            V::loadOnce(in + (half + j) * V::kBytes)};
          update(2 * j, [&](int u) { return next[u]; });
          update(2 * j + 1, [&](int u) { return next[u]; });
        }
      } else {
        for (size_t state = 0; state < states; ++state) {
          update(state, [&](int) { return V::load(in + edge->source); });
        }
      }
      for (int j = 0; Ratios && j < inputs; ++j) {
        V with[2] = {worst, worst};
        for (int u = 0; u < fan; ++u) with[u >> j & 1] = with[u >> j & 1].min(byInput[u]);
        ratios[step * inputs + j] = with[1] - with[0];
      }
    }
    if (in != metrics) std::memcpy(metrics, in, layout.metricBytes());
  }
};

}  // namespace
}  // namespace viterbi

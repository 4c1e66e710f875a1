// The forward pass that every kernel shares: symbols to vectors, keeping metrics in range, and
// calls to the kernel's own `groups` in between.
#pragma once

#include "kernels/costs.h"

namespace viterbi {
namespace {

// Each frame's lowest stored metric, in all of that frame's lanes.
template <class V>
VITERBI_INLINE V lowestMetric(const Geometry& geometry, const Sweep& sweep) {
  const V* metrics = reinterpret_cast<const V*>(sweep.metrics);
  const size_t vectors = geometry.vectors;
  V a = metrics[0], b = a, c = a, d = a;
  size_t v = 0;
  for (; v + 4 <= vectors; v += 4) {
    a = a.min(metrics[v]), b = b.min(metrics[v + 1]);
    c = c.min(metrics[v + 2]), d = d.min(metrics[v + 3]);
  }
  for (; v < vectors; ++v) a = a.min(metrics[v]);
  const V lowest = a.min(b).min(c.min(d));
  if (geometry.wide) return lowest;

  typename V::Lane lanes[kLanes<V>];
  lowest.store(lanes);
  auto least = lanes[0];
  for (auto lane : lanes) least = lane < least ? lane : least;
  return V::splat(least);
}

template <class V>
VITERBI_INLINE void addPerFrame(const Geometry& geometry, V stored, Metric* totals) {
  typename V::Lane lanes[kLanes<V>];
  stored.store(lanes);
  const int tagBits = geometry.tagBits();
  if (!geometry.wide) {
    totals[0] += lanes[0] >> tagBits;
    return;
  }
  for (int lane = 0; lane < kLanes<V>; ++lane) totals[lane] += lanes[lane] >> tagBits;
}

// Method has `groups(sweep, symbols, count, steps, lowest, columns)`, which runs `count` groups of
// `steps` steps and subtracts `lowest` from every metric in the first.
template <class V, class Method>
class SweepKernel : public Kernel {
 public:
  using Kernel::Kernel;

  void forward(Sweep& sweep, Rows symbols, size_t steps, uint8_t* column) const final {
    const Geometry& geometry = layout.geometry;
    const size_t groupSteps = geometry.groupSteps, perStep = geometry.symbolsPerStep;
    const Metric growth = geometry.groupGrowth(), limit = geometry.highestCeiling();
    V* const vectors = reinterpret_cast<V*>(sweep.symbolVectors);

    for (size_t done = 0; done < steps; done += kChunkSteps) {
      if (sweep.cancelled && sweep.cancelled->load(std::memory_order_relaxed)) throw Cancelled();
      const size_t chunk = std::min(kChunkSteps, steps - done);
      const Rows rest{symbols.first + done * geometry.stepBytes(), symbols.stride};
      if (geometry.symbolBytes == 1) {
        symbolsToVectors<V, int8_t>(rest, chunk * perStep, geometry.wide, vectors);
      } else if constexpr (sizeof(typename V::Lane) > 1) {
        symbolsToVectors<V, int16_t>(rest, chunk * perStep, geometry.wide, vectors);
      }
      for (size_t step = 0; step < chunk;) {
        const V lowest = sweep.ceiling > limit ? normalise(sweep) : splat<V>(0);
        const size_t size = std::min(groupSteps, chunk - step);
        size_t count = 0, run = 0;
        for (; step + run + size <= chunk && sweep.ceiling <= limit; ++count, run += size) {
          sweep.ceiling += growth;
        }
        static_cast<const Method*>(this)->groups(sweep, vectors + step * perStep, count,
                                                 static_cast<int>(size), lowest, column);
        step += run;
        sweep.step += run;
        column += count * layout.columnBytes;
        sweep.openingSteps -= std::min(sweep.openingSteps, run);
      }
    }
  }

  void findBest(const Sweep& sweep, uint32_t* states) const final {
    const Geometry& geometry = layout.geometry;
    const V* const metrics = reinterpret_cast<const V*>(sweep.metrics);
    const V lowest = lowestMetric<V>(geometry, sweep);
    const bool inOrder = layout.inStateOrder();
    const auto addressOf = [&](uint32_t state) {
      return inOrder ? state : layout.addressOf(state);
    };
    typename V::Lane lanes[kLanes<V>];
    if (geometry.wide) {
      V best = splat<V>(0), candidate = splat<V>(geometry.states);
      for (uint32_t state = geometry.states; state-- > 0;) {
        candidate = candidate - splat<V>(1);
        best = (metrics[addressOf(state)] ^ lowest).ifAny(splat<V>(-1), best, candidate);
      }
      best.store(lanes);
      std::copy_n(lanes, kLanes<V>, states);
    } else {
      lowest.store(lanes);
      const auto* const stored = reinterpret_cast<const typename V::Lane*>(sweep.metrics);
      uint32_t state = 0;
      while (stored[addressOf(state)] != lanes[0]) ++state;
      states[0] = state;
    }
  }

  void copyRebased(const Sweep& sweep, uint8_t* to, Metric* totals) const final {
    const V* const metrics = reinterpret_cast<const V*>(sweep.metrics);
    const V lowest = lowestMetric<V>(layout.geometry, sweep);
    addPerFrame(layout.geometry, lowest, totals);
    for (size_t v = 0, end = layout.geometry.vectors; v < end; ++v) {
      (metrics[v] - lowest).store(to + v * V::kBytes);
    }
  }

 private:
  VITERBI_INLINE V normalise(Sweep& sweep) const {
    const Geometry& geometry = layout.geometry;
    // No metric is a penalty above another. On a fair signal the lowest grows far more slowly than
    // it could, and one look at the first vector shows that there is still room.
    const Metric low = (geometry.highestCeiling() - geometry.penalty()) / 2;
    const V first = V::load(sweep.metrics), capped = first.min(splat<V>(low << geometry.tagBits()));
    if (sweep.openingSteps == 0 && std::memcmp(&first, &capped, sizeof first) == 0) {
      sweep.ceiling = low + geometry.penalty();
      return splat<V>(0);
    }

    const V lowest = lowestMetric<V>(geometry, sweep);
    addPerFrame(geometry, lowest, sweep.removed);
    // Only paths from a wrong start lie above the penalty, and they still lose from there.
    if (sweep.openingSteps > 0) {
      const V cap = lowest + splat<V>(geometry.penalty() << geometry.tagBits());
      V* const metrics = reinterpret_cast<V*>(sweep.metrics);
      for (size_t v = 0, end = geometry.vectors; v < end; ++v) metrics[v] = metrics[v].min(cap);
    }
    sweep.ceiling = geometry.penalty();
    return lowest;
  }
};

// Makes a pass's output the next one's input.
VITERBI_INLINE void turn(uint8_t*& in, uint8_t*& out, size_t historyStride) {
  uint8_t* const next = historyStride ? out + historyStride : in;
  in = out;
  out = next;
}

// Shifts a metric's tag into `word` and returns the metric without it.
template <class V>
VITERBI_INLINE V moveTag(V metric, V tagMask, int fieldBits, V& word) {
  const V tag = metric & tagMask;
  word = word << fieldBits | tag;
  return metric ^ tag;
}

}  // namespace
}  // namespace viterbi

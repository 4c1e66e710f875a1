// The forward pass that every kernel shares: symbols to vectors, keeping metrics in range, and
// calls to the kernel's own `groups` in between.
#pragma once

#include "kernels/costs.h"

namespace viterbi {
namespace {

template <class V>
VITERBI_INLINE bool isZero(V vector) {
  using Word = std::conditional_t < V::kBytes<8, typename V::Lane, uint64_t>;
  Word words[V::kBytes / sizeof(Word)], any = 0;
  vector.store(words);
  for (Word word : words) any |= word;
  return any == 0;
}

// Each frame's lowest stored metric, in all of that frame's lanes.
template <class V>
VITERBI_INLINE V lowestMetric(const Sizes& sizes, const Progress& progress) {
  const V* metrics = reinterpret_cast<const V*>(progress.metrics);
  const size_t vectors = sizes.vectors;
  V a = metrics[0], b = a, c = a, d = a;
  size_t v = 0;
  for (; v + 4 <= vectors; v += 4) {
    a = a.min(metrics[v]), b = b.min(metrics[v + 1]);
    c = c.min(metrics[v + 2]), d = d.min(metrics[v + 3]);
  }
  for (; v < vectors; ++v) a = a.min(metrics[v]);
  const V lowest = a.min(b).min(c.min(d));
  if (sizes.framePerLane) return lowest;

  typename V::Lane lanes[kLanes<V>];
  lowest.store(lanes);
  auto least = lanes[0];
  for (auto lane : lanes) least = lane < least ? lane : least;
  return V::splat(least);
}

template <class V>
VITERBI_INLINE void addPerFrame(const Sizes& sizes, V stored, Metric* totals) {
  typename V::Lane lanes[kLanes<V>];
  stored.store(lanes);
  const int tagBits = sizes.tagBits();
  if (!sizes.framePerLane) {
    totals[0] += lanes[0] >> tagBits;
    return;
  }
  for (int lane = 0; lane < kLanes<V>; ++lane) totals[lane] += lanes[lane] >> tagBits;
}

VITERBI_INLINE void stopIfCancelled(const Progress& progress) {
  if (progress.cancelled && progress.cancelled->load(std::memory_order_relaxed)) {
    fail(Status::kCancelled, "cancelled");
  }
}

// What any kernel can say of the metrics that it has stored.
template <class V, class Base>
class MetricKernel : public Base {
 public:
  using Base::Base;
  using Base::layout;

  void findBest(const Progress& progress, uint32_t* states) const final {
    const Sizes& sizes = layout.sizes;
    const V* const metrics = reinterpret_cast<const V*>(progress.metrics);
    const V lowest = lowestMetric<V>(sizes, progress);
    const bool inOrder = layout.inStateOrder();
    const auto addressOf = [&](uint32_t state) {
      return inOrder ? state : layout.addressOf(state);
    };
    typename V::Lane lanes[kLanes<V>];
    if (sizes.framePerLane) {
      V best = splat<V>(0), candidate = splat<V>(sizes.states);
      for (uint32_t state = sizes.states; state-- > 0;) {
        candidate = candidate - splat<V>(1);
        best = (metrics[addressOf(state)] ^ lowest).ifAny(splat<V>(-1), best, candidate);
      }
      best.store(lanes);
      std::copy_n(lanes, kLanes<V>, states);
    } else {
      lowest.store(lanes);
      const auto* const stored = reinterpret_cast<const typename V::Lane*>(progress.metrics);
      uint32_t state = 0;
      while (stored[addressOf(state)] != lanes[0]) ++state;
      states[0] = state;
    }
  }

  void copyRebased(const Progress& progress, uint8_t* to, Metric* totals) const final {
    const V* const metrics = reinterpret_cast<const V*>(progress.metrics);
    const V lowest = lowestMetric<V>(layout.sizes, progress);
    addPerFrame(layout.sizes, lowest, totals);
    for (size_t v = 0, end = layout.sizes.vectors; v < end; ++v) {
      (metrics[v] - lowest).store(to + v * V::kBytes);
    }
  }
};

// Method has `groups(progress, symbols, count, steps, lowest, columns)`, which runs `count` groups
// of `steps` steps and subtracts `lowest` from every metric in the first.
template <class V, class Method>
class ForwardKernel : public MetricKernel<V, Kernel> {
 public:
  using MetricKernel<V, Kernel>::MetricKernel;
  using Kernel::layout;

  void forward(Progress& progress, Rows symbols, size_t steps, uint8_t* column) const override {
    const Sizes& sizes = layout.sizes;
    const size_t groupSteps = sizes.groupSteps, perStep = sizes.symbolsPerStep;
    const Metric growth = sizes.groupGrowth(), limit = sizes.highestCeiling();
    V* const vectors = reinterpret_cast<V*>(progress.symbolVectors);

    for (size_t done = 0; done < steps; done += kChunkSteps) {
      stopIfCancelled(progress);
      const size_t chunk = std::min(kChunkSteps, steps - done);
      const Rows rest{symbols.first + done * sizes.stepBytes(), symbols.stride};
      if (sizes.symbolBytes == 1) {
        symbolsToVectors<V, int8_t>(rest, chunk * perStep, sizes.framePerLane, vectors);
      } else if constexpr (sizeof(typename V::Lane) > 1) {
        symbolsToVectors<V, int16_t>(rest, chunk * perStep, sizes.framePerLane, vectors);
      }
      for (size_t step = 0; step < chunk;) {
        const V lowest = progress.ceiling > limit ? normalise(progress) : splat<V>(0);
        const size_t size = std::min(groupSteps, chunk - step);
        size_t count = 0, run = 0;
        for (; step + run + size <= chunk && progress.ceiling <= limit; ++count, run += size) {
          progress.ceiling += growth;
        }
        static_cast<const Method*>(this)->groups(progress, vectors + step * perStep, count,
                                                 static_cast<int>(size), lowest, column);
        step += run;
        progress.step += run;
        column += count * layout.columnBytes;
        progress.openingSteps -= std::min(progress.openingSteps, run);
      }
    }
  }

 private:
  VITERBI_INLINE V normalise(Progress& progress) const {
    const Sizes& sizes = layout.sizes;
    // No metric is a penalty above another. On a fair signal the lowest grows far more slowly than
    // it could, and one look at the first vector shows that there is still room.
    const Metric low = (sizes.highestCeiling() - sizes.penalty()) / 2;
    const V first = V::load(progress.metrics), capped = first.min(splat<V>(low << sizes.tagBits()));
    if (progress.openingSteps == 0 && isZero(first ^ capped)) {
      progress.ceiling = low + sizes.penalty();
      return splat<V>(0);
    }

    const V lowest = lowestMetric<V>(sizes, progress);
    addPerFrame(sizes, lowest, progress.removed);
    // Only paths from a wrong start lie above the penalty, and they still lose from there.
    if (progress.openingSteps > 0) {
      const V cap = lowest + splat<V>(sizes.penalty() << sizes.tagBits());
      V* const metrics = reinterpret_cast<V*>(progress.metrics);
      for (size_t v = 0, end = sizes.vectors; v < end; ++v) metrics[v] = metrics[v].min(cap);
    }
    progress.ceiling = sizes.penalty();
    return lowest;
  }
};

// Makes the metrics just written the next ones to be read.
VITERBI_INLINE void turn(uint8_t*& in, uint8_t*& out, size_t historyStride) {
  uint8_t* const next = historyStride ? out + historyStride : in;
  in = out;
  out = next;
}

// The four fields of a survivor word, from the low bits of four metrics, the first highest. Some
// instruction sets have a quicker overload.
template <class V>
VITERBI_INLINE V packTags(V first, V second, V third, V fourth) {
  const V mask = splat<V>(15);
  return ((first << 4 | (second & mask)) << 4 | (third & mask)) << 4 | (fourth & mask);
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

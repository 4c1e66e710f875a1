// Add-compare-select for antipodal rate 1/n codes: up to four steps per pass, in registers.
//
// A block is the 2^Steps vectors whose states differ only in their oldest Steps bits. Those bits
// are the decisions about to be made, so a vector's index in its block is its tag.
//
//   in:   state = [ kept bits: block, lane | i ]      out:  state = [ i | kept bits ]
#pragma once

#include "kernels/lane_traceback.h"
#include "kernels/sweep.h"

namespace viterbi {
namespace {

template <class V, bool Wide, int Steps>
struct Block {
  static constexpr int kSize = 1 << Steps, kHalf = kSize / 2, kFieldBits = fieldBitsFor(Steps);
  static constexpr int kTagsPerWord = 8 * sizeof(typename V::Lane) / kFieldBits;
  static constexpr size_t kPerWord = kTagsPerWord > kSize ? kTagsPerWord / kSize : 1;
  static constexpr bool kDealt = !Wide && kLanes<V> > 1;

  const V *in, *bias;
  const uint8_t* costs;
  const uint32_t* branches;

  VITERBI_INLINE void butterfly(int step, int index, V& even, V& odd) const {
    const V cost = V::load(costs + branches[step * kHalf + index]);
    const V zero = (even + cost).min(odd - cost);
    odd = (even - cost).min(odd + cost);
    even = zero;
  }

  // Takes 2^Depth vectors through Depth steps. Depth first keeps the fewest vectors live.
  template <int Depth, int First>
  VITERBI_INLINE void descend(V (&v)[kSize]) const {
    if constexpr (Depth == 0) {
      v[First] = (kDealt ? v[First] : in[First]) + bias[First];
    } else {
      constexpr int kApart = 1 << (Depth - 1);
      descend<Depth - 1, First>(v);
      descend<Depth - 1, First + kApart>(v);
      VITERBI_UNROLL
      for (int i = 0; i < kApart; ++i) {
        butterfly(Depth - 1, First / 2 + i, v[First + i], v[First + kApart + i]);
      }
    }
  }

  // Tags leave in the order 0, half, 1, half + 1 ...
  VITERBI_INLINE void run(V* out, size_t stride, V& word, V*& column) const {
    V v[kSize];
    if constexpr (kDealt) loadDealt(reinterpret_cast<const uint8_t*>(in), v);
    descend<Steps - 1, 0>(v);
    descend<Steps - 1, kHalf>(v);
    const V tagMask = splat<V>(kSize - 1);
    V* upper = out + kHalf * stride;
    VITERBI_UNROLL
    for (int i = 0; i < kHalf; ++i) {
      butterfly(Steps - 1, i, v[i], v[kHalf + i]);
      if (kPerWord == 1 && 2 * i % kTagsPerWord == 0 && sizeof(typename V::Lane) > 1) {
        word = v[i];  // The metric above a word's first tag is shifted out.
        out[i * stride] = v[i] ^ (v[i] & tagMask);
      } else {
        out[i * stride] = moveTag(v[i], tagMask, kFieldBits, word);
      }
      upper[i * stride] = moveTag(v[kHalf + i], tagMask, kFieldBits, word);
      if (kPerWord == 1 && (2 * i + 2) % kTagsPerWord == 0) {
        *column++ = word;
        word = splat<V>(0);
      }
    }
  }
};

template <class V, bool Wide>
class CascadeKernel final : public SweepKernel<V, CascadeKernel<V, Wide>> {
 public:
  explicit CascadeKernel(Layout&& chosen)
      : SweepKernel<V, CascadeKernel>(std::move(chosen)),
        passes_(std::get<CascadeTables>(this->layout.tables).passes.data()) {
    for (int i = 0; i < 1 << CascadeTables::kMaxSteps; ++i) std::fill_n(tags_[i], kLanes<V>, i);
  }

  VITERBI_INLINE void groups(Sweep& sweep, const V* symbols, size_t count, int steps, V lowest,
                             uint8_t* columns) const {
    if (steps == 4) return passes<4>(sweep, symbols, count, lowest, columns);
    if (steps == 3) return passes<3>(sweep, symbols, count, lowest, columns);
    if (steps == 2) return passes<2>(sweep, symbols, count, lowest, columns);
    passes<1>(sweep, symbols, count, lowest, columns);
  }

  void traceback(const uint8_t* columns, size_t steps, int frames, uint32_t* addresses, Rows paths,
                 size_t firstBit, size_t /*firstStep*/) const override {
    forEachStretch(this->layout, columns, steps, firstBit, [&](const Stretch& stretch) {
      if constexpr (Wide) {
        walkLanes<V, false>(this->layout, stretch, frames, addresses, paths);
      } else {
        if (stretch.groupSteps == 4) return walk<4>(stretch, addresses, paths);
        if (stretch.groupSteps == 3) return walk<3>(stretch, addresses, paths);
        if (stretch.groupSteps == 2) return walk<2>(stretch, addresses, paths);
        walk<1>(stretch, addresses, paths);
      }
    });
  }

 private:
  template <int Steps>
  VITERBI_NOINLINE void passes(Sweep& sweep, const V* symbols, size_t count, V lowest,
                               uint8_t* columns) const {
    using Fused = Block<V, Wide, Steps>;
    const CascadeTables::Pass& tables = passes_[Steps - 1];
    const Geometry& geometry = this->layout.geometry;
    const CostPlan* const plans = tables.costs.data();
    const uint32_t* const branches = tables.branches.data();
    const int outputs = geometry.symbolsPerStep, tagBits = geometry.groupSteps;
    const size_t blocks = geometry.vectors >> Steps, columnBytes = this->layout.columnBytes;
    const size_t together = Fused::kPerWord == 1 ? 1 : std::min(blocks, Fused::kPerWord);
    uint8_t *in = sweep.metrics, *spare = sweep.nextMetrics, *const costs = sweep.costs;

    for (; count > 0; --count, symbols += Steps * outputs, columns += columnBytes) {
      V bias[Fused::kSize];
      bias[0] = buildCosts<V, Steps>(plans, outputs, symbols, tagBits, costs) - lowest;
      lowest = splat<V>(0);
      VITERBI_UNROLL
      for (int i = 1; i < Fused::kSize; ++i) bias[i] = bias[0] + V::load(tags_[i]);

      Fused block{reinterpret_cast<const V*>(in), bias, costs, branches};
      V* column = reinterpret_cast<V*>(columns);
      for (V *out = reinterpret_cast<V*>(spare), *const end = out + blocks; out != end;) {
        V word = splat<V>(0);
        for (size_t b = 0; b < together; ++b) {
          block.run(out++, blocks, word, column);
          block.in += Fused::kSize;
          block.branches += Steps * Fused::kHalf;
        }
        if (Fused::kPerWord > 1) *column++ = word;
      }
      turn(in, spare, sweep.historyStride);
    }
    sweep.metrics = in;
    sweep.nextMetrics = spare;
  }

  // A state is the decisions that follow it, so the path holds the address too.
  template <int Steps>
  struct Walker {
    static constexpr size_t kLaneBytes = sizeof(typename V::Lane);
    const BitMap* slots;
    uint32_t stateMask;

    void enterColumn() {}
    VITERBI_INLINE void back(const uint8_t* column, uint32_t& state, uint64_t& path) const {
      path = path << Steps | readTag(column, (*slots)(path & stateMask), lowBits(Steps));
      state = path & stateMask;
    }
  };

  template <int Steps>
  VITERBI_NOINLINE void walk(const Stretch& stretch, uint32_t* address, Rows path) const {
    walkGroups<1>(Walker<Steps>{&passes_[Steps - 1].slots, this->layout.geometry.states - 1},
                  stretch, Steps, 1, address, path);
  }

  const CascadeTables::Pass* passes_;
  // As constants, compilers would build these again in every group.
  alignas(V::kBytes) typename V::Lane tags_[1 << CascadeTables::kMaxSteps][kLanes<V>];
};

}  // namespace
}  // namespace viterbi

// Add-compare-select for rate 1/n codes, a whole group of steps at a time in registers.
//
// A step shifts the state right: its oldest (lowest) bit leaves and is the step's decision, and the
// input enters on top. So the states that differ only in their lowest Steps bits mix with each
// other, and with no others, for Steps steps. They form a block, which is loaded once, taken
// through Steps rounds of butterflies, and stored once.
//
// With 8 states and Steps = 2, block j holds the states [j b a]:
//
//   vector   holds    tag     after step 1   after step 2   is stored as
//   v[0]     [j 0 0]  00      [0 j 0]        [0 0 j]        state j
//   v[1]     [j 0 1]  01      [1 j 0]        [0 1 j]        state j + 2
//   v[2]     [j 1 0]  10      [0 j 1]        [1 0 j]        state j + 4
//   v[3]     [j 1 1]  11      [1 j 1]        [1 1 j]        state j + 6
//
// Step 1 pairs v[0] with v[1] and v[2] with v[3]; step 2 pairs v[0] with v[2] and v[1] with v[3].
// A vector's first index, [b a], is the decisions of every path that starts in it. It is added to
// the metric's low bits once, as its tag, and each minimum carries the winner's tag along.
//
// Where metrics leave room for only two bits of tag, a longer group moves its tags out after two
// steps as well, and gives each vector the rest of its index as a new one.
//
// With a frame per lane a vector is one state of many frames. With a state per lane, the low bits
// of j pick the lane, and `loadDealt` sorts a run of consecutive states into the block's vectors:
//
//   in memory   0 1 2 3 4 5 6 7      v[0] = 0 4   v[1] = 1 5   v[2] = 2 6   v[3] = 3 7
#pragma once

#include "kernels/forward.h"
#include "kernels/lane_traceback.h"

namespace viterbi {
namespace {

template <class V, bool FramePerLane, bool Antipodal, int Steps, int TagSteps>
struct Block {
  static constexpr int kCostsPerButterfly = Antipodal ? 1 : 4;
  static constexpr int kSize = 1 << Steps, kHalf = kSize / 2, kFieldBits = fieldBitsFor(TagSteps);
  // A word is a vector of survivor fields, filled by shifting. kPerWord blocks may share one.
  static constexpr int kTagsPerWord = 8 * sizeof(typename V::Lane) / kFieldBits;
  static constexpr size_t kPerWord = kTagsPerWord > kSize ? kTagsPerWord / kSize : 1;
  static constexpr int kTags = 1 << TagSteps;
  static constexpr bool kDealt = !FramePerLane && kLanes<V> > 1;

  // bias[i] is tag i, plus what makes the centred costs true ones by the time that it moves out.
  // Those for renewed tags follow.
  const V *in, *bias;
  const uint8_t* costs;
  const uint32_t* branches;
  V* earlyColumn;  // For the tags that move out within the group.

  // `even` becomes the state that input 0 leads to, and `odd` that of input 1. Antipodal: the
  // straight branches cost +c and the crossing ones -c.
  VITERBI_INLINE void butterfly(int step, int index, V& even, V& odd) const {
    const uint32_t* const own = branches + (step * kHalf + index) * kCostsPerButterfly;
    const V cost = V::load(costs + own[0]);
    if constexpr (Antipodal) {
      const V zero = (even + cost).min(odd - cost);
      odd = (even - cost).min(odd + cost);
      even = zero;
    } else {
      const V zero = (even + cost).min(odd + V::load(costs + own[1]));
      odd = (even + V::load(costs + own[2])).min(odd + V::load(costs + own[3]));
      even = zero;
    }
  }

  // Takes 2^Depth vectors through Depth steps. Depth first keeps the fewest vectors live.
  template <int Depth, int First>
  VITERBI_INLINE void descend(V (&v)[kSize], V& earlyWord) {
    if constexpr (Depth == 0) {
      v[First] = (kDealt ? v[First] : in[First]) + bias[First % kTags];
    } else {
      constexpr int kApart = 1 << (Depth - 1);
      descend<Depth - 1, First>(v, earlyWord);
      descend<Depth - 1, First + kApart>(v, earlyWord);
      VITERBI_UNROLL
      for (int i = 0; i < kApart; ++i) {
        butterfly(Depth - 1, First / 2 + i, v[First + i], v[First + kApart + i]);
        if constexpr (Depth > 1) computeNow(v[First + i], v[First + kApart + i]);
      }
      if constexpr (Depth == TagSteps) renewTags<First>(v, earlyWord);
    }
  }

  template <int First>
  VITERBI_INLINE void renewTags(V (&v)[kSize], V& word) {
    constexpr int kEnd = First + kTags;
    const V tagMask = splat<V>(lowBits(TagSteps));
    VITERBI_UNROLL
    for (int i = First; i < kEnd; ++i) {
      // The metric above a word's first tag is shifted out.
      word = i % kTagsPerWord == 0 ? v[i] : word << kFieldBits | (v[i] & tagMask);
      v[i] = (v[i] & splat<V>(~lowBits(TagSteps))) + bias[kTags + First / kTags];
    }
    if constexpr (kEnd % kTagsPerWord == 0) *earlyColumn++ = word;
  }

  // Runs the block and stores vector i at out[i * stride]. Tags move to `word` in the order
  // 0, half, 1, half + 1 ..., and each full word goes to the column.
  VITERBI_INLINE void run(V* out, size_t stride, V& word, V*& column) {
    V v[kSize], earlyWord = splat<V>(0);
    if constexpr (kDealt) loadDealt(reinterpret_cast<const uint8_t*>(in), v);
    descend<Steps - 1, 0>(v, earlyWord);
    descend<Steps - 1, kHalf>(v, earlyWord);
    const V tagMask = splat<V>(lowBits(TagSteps));
    V* upper = out + kHalf * stride;
    if constexpr (TagSteps == 4 && kTagsPerWord == 4) {
      VITERBI_UNROLL
      for (int i = 0; i < kHalf; i += 2) {
        VITERBI_UNROLL
        for (int j = i; j < i + 2; ++j) {
          butterfly(Steps - 1, j, v[j], v[kHalf + j]);
          out[j * stride] = v[j] & splat<V>(~15);
          upper[j * stride] = v[kHalf + j] & splat<V>(~15);
        }
        *column++ = packTags(v[i], v[kHalf + i], v[i + 1], v[kHalf + i + 1]);
      }
      return;
    }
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

template <class V, bool FramePerLane, bool Antipodal = true>
class CascadeKernel : public ForwardKernel<V, CascadeKernel<V, FramePerLane, Antipodal>> {
 public:
  explicit CascadeKernel(Layout&& chosen)
      : ForwardKernel<V, CascadeKernel>(std::move(chosen)),
        fusions_(std::get<CascadeTables>(this->layout.tables).fusions.data()) {
    for (int i = 0; i < 1 << CascadeTables::kMaxSteps; ++i) std::fill_n(tags_[i], kLanes<V>, i);
  }

  VITERBI_INLINE void groups(Progress& progress, const V* symbols, size_t count, int steps,
                             V lowest, uint8_t* columns) const {
    withShape(steps,
              [&](auto shape) { runGroups(shape, progress, symbols, count, lowest, columns); });
  }

  void traceback(const uint8_t* columns, size_t steps, int frames, uint32_t* addresses, Rows paths,
                 size_t firstBit, size_t /*firstStep*/) const override {
    forEachGroupRun(this->layout, columns, steps, firstBit, [&](const GroupRun& run) {
      if constexpr (FramePerLane) {
        walkLanes<V, false>(this->layout, run, frames, addresses, paths);
      } else {
        withShape(run.groupSteps, [&](auto shape) { walk(shape, run, addresses, paths); });
      }
    });
  }

 protected:
  VITERBI_INLINE V tag(int index) const { return V::load(tags_[index]); }

 private:
  template <int Steps, int TagSteps = Steps>
  struct Shape {};

  template <class Use>
  VITERBI_INLINE void withShape(int steps, const Use& use) const {
    if constexpr (!FramePerLane && sizeof(typename V::Lane) == 2) {
      constexpr int kShort = CascadeTables::kShortTagSteps;
      if (this->layout.sizes.tagSteps && steps == 4) return use(Shape<4, kShort>{});
      if (this->layout.sizes.tagSteps && steps == 3) return use(Shape<3, kShort>{});
    }
    if (steps == 4) return use(Shape<4>{});
    if (steps == 3) return use(Shape<3>{});
    if (steps == 2) return use(Shape<2>{});
    use(Shape<1>{});
  }

  template <int Tags>
  VITERBI_INLINE void setBiases(V offset, V* bias) const {
    bias[0] = offset;
    VITERBI_UNROLL
    for (int i = 1; i < Tags; ++i) bias[i] = offset + tag(i);
  }

  template <int Steps, int TagSteps>
  VITERBI_NOINLINE void runGroups(Shape<Steps, TagSteps>, Progress& progress, const V* symbols,
                                  size_t count, V lowest, uint8_t* columns) const {
    using Fused = Block<V, FramePerLane, Antipodal, Steps, TagSteps>;
    const CascadeTables::Fusion& tables = fusions_[Steps - 1];
    const Sizes& sizes = this->layout.sizes;
    const CostRecipe* const recipes = tables.costs.data();
    const uint32_t* const branches = tables.branches.data();
    const int outputs = sizes.symbolsPerStep, tagBits = sizes.tagBits();
    const size_t blocks = sizes.vectors >> Steps, columnBytes = this->layout.columnBytes;
    const size_t together = Fused::kPerWord == 1 ? 1 : std::min(blocks, Fused::kPerWord);
    uint8_t *in = progress.metrics, *spare = progress.nextMetrics, *const costs = progress.costs;

    for (; count > 0; --count, symbols += Steps * outputs, columns += columnBytes) {
      V bias[2 * Fused::kTags];
      setBiases<Fused::kTags>(
          buildCosts<V, TagSteps>(recipes, outputs, symbols, tagBits, costs) - lowest, bias);
      lowest = splat<V>(0);
      if constexpr (TagSteps < Steps) {
        uint8_t* const lateCosts = costs + tables.firstEntry[TagSteps] * V::kBytes;
        setBiases<Fused::kTags>(
            buildCosts<V, Steps - TagSteps>(recipes + TagSteps, outputs,
                                            symbols + TagSteps * outputs, tagBits, lateCosts),
            bias + Fused::kTags);
      }

      Fused block{reinterpret_cast<const V*>(in), bias, costs, branches,
                  reinterpret_cast<V*>(columns + columnBytes / 2)};
      V* column = reinterpret_cast<V*>(columns);
      for (V *out = reinterpret_cast<V*>(spare), *const end = out + blocks; out != end;) {
        V word = splat<V>(0);
        for (size_t b = 0; b < together; ++b) {
          block.run(out++, blocks, word, column);
          block.in += Fused::kSize;
          block.branches += Steps * Fused::kHalf * Fused::kCostsPerButterfly;
        }
        if (Fused::kPerWord > 1) *column++ = word;
      }
      turn(in, spare, progress.historyStride);
    }
    progress.metrics = in;
    progress.nextMetrics = spare;
  }

  // A state is the decisions that follow it, so the path holds the address too.
  template <int Steps, int TagSteps>
  struct Walker {
    static constexpr size_t kLaneBytes = sizeof(typename V::Lane);
    const CascadeTables::Fusion* tables;
    uint32_t stateMask;
    int memory;

    void enterColumn() {}
    VITERBI_INLINE void back(const uint8_t* column, uint32_t& state, uint64_t& path) const {
      uint32_t tag = readTag(column, tables->slots(path & stateMask), lowBits(TagSteps));
      if constexpr (TagSteps < Steps) {
        // The late tag takes the place of the late inputs in the index of the vector before them.
        const int early = memory - (Steps - TagSteps);
        const uint32_t slot = tables->earlySlots((path & lowBits(early)) | tag << early);
        tag = tag << TagSteps | readTag(column, slot, lowBits(TagSteps));
      }
      path = path << Steps | tag;
      state = path & stateMask;
    }
  };

  template <int Steps, int TagSteps>
  VITERBI_NOINLINE void walk(Shape<Steps, TagSteps>, const GroupRun& run, uint32_t* address,
                             Rows path) const {
    const Sizes& sizes = this->layout.sizes;
    const Walker<Steps, TagSteps> walker{&fusions_[Steps - 1], sizes.states - 1, sizes.mixingSteps};
    walkGroups<1>(walker, run, Steps, 1, address, path);
  }

  const CascadeTables::Fusion* fusions_;
  // As constants, compilers would build these again in every group.
  alignas(V::kBytes) typename V::Lane tags_[1 << CascadeTables::kMaxSteps][kLanes<V>];
};

}  // namespace
}  // namespace viterbi

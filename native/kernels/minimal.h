// Add-compare-select on a step's minimal trellis, a frame per lane. A path takes its decision into
// its tag on the way in, so two-way minimums in any order give what one over all branches gives.
#pragma once

#include "kernels/stepwise.h"

namespace viterbi {
namespace {

template <class V, int Depth>
VITERBI_NOINLINE void butterflies(const uint32_t* slot, size_t blocks, const V* ones,
                                  uint8_t* costs) {
  constexpr int kSize = 1 << Depth;
  V one[Depth];
  std::copy_n(ones, Depth, one);
  for (; blocks > 0; --blocks, slot += kSize) {
    V block[kSize];
    VITERBI_UNROLL
    for (int i = 0; i < kSize; ++i) block[i] = V::loadOnce(costs + slot[i]);
    VITERBI_UNROLL
    for (int bit = 0; bit < Depth; ++bit) {
      VITERBI_UNROLL
      for (int x = 0; x < kSize / 2; ++x) {
        const int low = x + (x >> bit << bit), high = low + (1 << bit);
        const V crossed = block[low] + one[bit];
        block[low] = block[low].min(block[high] + one[bit]);
        block[high] = block[high].min(crossed);
      }
    }
    VITERBI_UNROLL
    for (int i = 0; i < kSize; ++i) block[i].store(costs + slot[i]);
  }
}

// `ones` are what the stage's bits cost if they are 1.
template <class V>
VITERBI_INLINE void runStage(const MinimalTables::Stage& stage, const uint32_t* slot, const V* ones,
                             uint8_t* costs) {
  static_assert(MinimalTables::kMostFused == 4);
  if (stage.depth == 4) return butterflies<V, 4>(slot, stage.blocks, ones, costs);
  if (stage.depth == 3) return butterflies<V, 3>(slot, stage.blocks, ones, costs);
  if (stage.depth == 2) return butterflies<V, 2>(slot, stage.blocks, ones, costs);
  if (stage.kind == MinimalTrellis::kButterfly)
    return butterflies<V, 1>(slot, stage.blocks, ones, costs);
  const uint32_t* const end = slot + 2 * size_t{stage.blocks};
  const V one = ones[0];
  if (stage.kind == MinimalTrellis::kFork) {
    for (; slot != end; slot += 2) (V::load(costs + slot[0]) + one).store(costs + slot[1]);
  } else {
    for (; slot != end; slot += 2) {
      V::load(costs + slot[0]).min(V::load(costs + slot[1]) + one).store(costs + slot[0]);
    }
  }
}

// `costs` begins with the step's symbols, shifted past the tag. Every path first pays for a label
// of zeros, and a 1 then adds its symbol, so that no sum is ever negative.
template <class V, bool Last>
VITERBI_NOINLINE void minimalStep(const Sizes& sizes, const MinimalTables& tables, const V* in,
                                  uint8_t* costs, const V* bias, V* out, V* column) {
  const uint32_t outputs = sizes.symbolsPerStep;
  V* const symbols = reinterpret_cast<V*>(costs);
  const V zero = splat<V>(0);
  V allZeros = zero;
  for (uint32_t i = 0; i < outputs; ++i) {
    if (tables.inverted >> i & 1) symbols[i] = zero - symbols[i];
    const V half = symbols[i].shiftRightSigned(1);
    allZeros = allZeros + half.min(zero - half) - half;
  }

  const MinimalTables::Address* const addresses = tables.addresses.data();
  const size_t states = sizes.vectors;
  for (size_t i = 0; i < states; ++i) {
    (in[i] + allZeros + bias[addresses[i].decision]).store(costs + addresses[i].entrySlot);
  }
  const uint32_t* slot = tables.slots.data();
  for (const MinimalTables::Stage& stage : tables.stages) {
    V ones[MinimalTables::kMostFused];
    for (uint32_t i = 0; i < stage.depth; ++i) {
      ones[i] = bias[stage.bits[i] >> outputs] - bias[0];
      const V* symbol = symbols;
      for (uint32_t rest = stage.bits[i] & lowBits(outputs); rest != 0; rest >>= 1, ++symbol) {
        if (rest & 1) ones[i] = ones[i] + *symbol;
      }
    }
    runStage(stage, slot, ones, costs);
    slot += size_t{stage.blocks} << stage.depth;
  }
  TagCollector<V, Last> tags(sizes, column);
  for (size_t i = 0; i < states; ++i) {
    out[i] = tags.take(V::load(costs + addresses[i].exitSlot));
    tags.save(i);
  }
}

}  // namespace
}  // namespace viterbi

// Add-compare-select on a step's minimal trellis, a frame per lane. A path takes its decision into
// its tag on the way in, so two-way minimums in any order give what one over all branches gives.
#pragma once

#include "kernels/stepwise.h"

namespace viterbi {
namespace {

template <class V>
VITERBI_INLINE const uint32_t* runStage(const MinimalTrellis::Stage& stage, const uint32_t* pair,
                                        V one, uint8_t* slots) {
  const uint32_t* const end = pair + 2 * size_t{stage.pairs};
  if (stage.kind == MinimalTrellis::kFork) {
    for (; pair != end; pair += 2) (V::load(slots + pair[0]) + one).store(slots + pair[1]);
  } else if (stage.kind == MinimalTrellis::kMerge) {
    for (; pair != end; pair += 2) {
      V::load(slots + pair[0]).min(V::load(slots + pair[1]) + one).store(slots + pair[0]);
    }
  } else {
    for (; pair != end; pair += 2) {
      uint8_t *const a = slots + pair[0], *const b = slots + pair[1];
      const V x = V::loadOnce(a), y = V::loadOnce(b);
      x.min(y + one).store(a);
      y.min(x + one).store(b);
    }
  }
  return end;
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
  const uint32_t* pair = tables.pairs.data();
  for (const MinimalTrellis::Stage& stage : tables.stages) {
    const V one =
        stage.bit < outputs ? symbols[stage.bit] : bias[1 << (stage.bit - outputs)] - bias[0];
    pair = runStage(stage, pair, one, costs);
  }
  TagCollector<V, Last> tags(sizes, column);
  for (size_t i = 0; i < states; ++i) {
    out[i] = tags.take(V::load(costs + addresses[i].exitSlot));
    tags.save(i);
  }
}

}  // namespace
}  // namespace viterbi

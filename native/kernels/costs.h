// Branch costs.
#pragma once

#include "kernels/lanes.h"

namespace viterbi {
namespace {

// Half of output i's symbol, in units of 2^tagBits and with each lane's sign. Adds its size to
// `offset`.
template <class V>
VITERBI_INLINE V halfCost(const uint8_t* flips, const V* symbols, int i, int tagBits, V& offset) {
  const V flip = V::load(flips + i * V::kBytes);
  V symbol = (symbols[i] ^ flip) - flip;
  // In 8-bit lanes a shift must push out only zeros.
  if constexpr (sizeof(typename V::Lane) == 1) symbol = symbol & splat<V>(255 >> (tagBits - 1));
  const V half = symbol << (tagBits - 1);
  offset = offset + half.min(splat<V>(0) - half);
  return half;
}

// Writes the 2^Bits sums of `first` and any of `extras`.
template <int Bits, class V>
VITERBI_INLINE void writeSums(V first, const V* extras, V* table) {
  V entries[1 << Bits] = {first};
  VITERBI_UNROLL
  for (int i = 0; i < Bits; ++i) {
    VITERBI_UNROLL
    for (int x = 0; x < 1 << i; ++x) entries[x + (1 << i)] = entries[x] + extras[i];
  }
  VITERBI_UNROLL
  for (int x = 0; x < 1 << Bits; ++x) table[x] = entries[x];
}

// The functions below fill `table` with centred costs: the sum of +q/2 over a label's ones and -q/2
// over its zeros. They return the sum of |q|/2, which added to an entry makes it the sum of |q|
// over the symbols that disagree.

template <class V, int Outputs>
VITERBI_INLINE V costEveryLabel(const CostRecipe& recipe, const V* symbols, int tagBits, V* table) {
  V whole[Outputs], allZeros = splat<V>(0), offset = allZeros;
  VITERBI_UNROLL
  for (int i = 0; i < Outputs; ++i) {
    const V half = halfCost(recipe.flips.data(), symbols, i, tagBits, offset);
    allZeros = allZeros - half;
    whole[i] = half + half;
  }
  writeSums<Outputs>(allZeros, whole, table);
  return offset;
}

// A Walsh-Hadamard transform, whose cost hardly grows with the outputs.
template <class V, int Pivots>
VITERBI_INLINE V costByTransform(const CostRecipe& recipe, const V* symbols, int tagBits,
                                 V* table) {
  constexpr int kEntries = 1 << Pivots;
  const uint8_t* const flips = recipe.flips.data();
  const uint32_t* const follows = recipe.follows.data();
  V entries[kEntries], offset = splat<V>(0);
  VITERBI_UNROLL
  for (int x = 0; x < kEntries; ++x) table[x] = offset;
  for (int i = 0, outputs = recipe.outputs; i < outputs; ++i) {
    table[follows[i]] = table[follows[i]] - halfCost(flips, symbols, i, tagBits, offset);
  }
  VITERBI_UNROLL
  for (int x = 0; x < kEntries; ++x) entries[x] = table[x];
  VITERBI_UNROLL
  for (int bit = 0; bit < Pivots; ++bit) {
    VITERBI_UNROLL
    for (int x = 0; x < kEntries / 2; ++x) {
      const int low = x + (x >> bit << bit), high = low + (1 << bit);
      const V sum = entries[low] + entries[high];
      entries[high] = entries[low] - entries[high];
      entries[low] = sum;
    }
  }
  VITERBI_UNROLL
  for (int x = 0; x < kEntries; ++x) table[x] = entries[x];
  return offset;
}

// For four pivots or more. An entry adds up one sum from each quartet of outputs.
template <class V>
VITERBI_INLINE V costByQuartets(const CostRecipe& recipe, const V* symbols, int tagBits, V* table) {
  V whole[32], allZeros = splat<V>(0), offset = allZeros;
  const uint8_t* const flips = recipe.flips.data();
  const int outputs = recipe.outputs;
  VITERBI_UNROLL
  for (int i = 1; i <= 3; ++i) whole[outputs - 1 + i] = allZeros;
  for (int i = 0; i < outputs; ++i) {
    const V half = halfCost(flips, symbols, recipe.pivotsFirst[i], tagBits, offset);
    allZeros = allZeros - half;
    whole[i] = half + half;
  }
  if (outputs == 4) {
    writeSums<4>(allZeros, whole, table);
    return offset;
  }

  const size_t entries = recipe.entries();
  const uint8_t* picks = recipe.picks.data();
  V first[16], sums[16];
  writeSums<4>(allZeros, whole, first);
  for (int quartet = 4; quartet < outputs; quartet += 4) {
    writeSums<4>(splat<V>(0), whole + quartet, sums);
    for (V* row = table; row != table + entries; row += 16, picks += 16) {
      if (quartet == 4) {
        VITERBI_UNROLL
        for (int x = 0; x < 16; ++x) row[x] = first[x] + sums[picks[x]];
      } else {
        VITERBI_UNROLL
        for (int x = 0; x < 16; ++x) row[x] = row[x] + sums[picks[x]];
      }
    }
  }
  return offset;
}

template <class V>
VITERBI_NOINLINE V costAnyLabels(const CostRecipe& recipe, const V* symbols, int tagBits,
                                 V* table) {
  const size_t pivots = recipe.pivots.size();
  if (pivots == 0) return costByTransform<V, 0>(recipe, symbols, tagBits, table);
  if (pivots == 1) return costByTransform<V, 1>(recipe, symbols, tagBits, table);
  if (pivots == 2) return costByTransform<V, 2>(recipe, symbols, tagBits, table);
  if (pivots == 3) return costByTransform<V, 3>(recipe, symbols, tagBits, table);
  if (pivots == 4 && recipe.outputs > 8)
    return costByTransform<V, 4>(recipe, symbols, tagBits, table);
  return costByQuartets(recipe, symbols, tagBits, table);
}

// Outputs is the recipes' if known when compiling, and 0 if not.
template <class V, int Steps, int Outputs>
VITERBI_INLINE V buildCostsFor(const CostRecipe* recipes, const V* symbols, int tagBits, V* table) {
  V offset = splat<V>(0);
  for (int u = 0; u < Steps; ++u) {
    if constexpr (Outputs > 0) {
      offset = offset + costEveryLabel<V, Outputs>(recipes[u], symbols, tagBits, table);
    } else {
      offset = offset + costAnyLabels(recipes[u], symbols, tagBits, table);
    }
    symbols += Outputs ? Outputs : recipes[u].outputs;
    table += Outputs ? size_t{1} << Outputs : recipes[u].entries();
  }
  return offset;
}

// The tables of consecutive steps, end to end, and the sum of their offsets.
template <class V, int Steps>
VITERBI_INLINE V buildCosts(const CostRecipe* recipes, int outputs, const V* symbols, int tagBits,
                            uint8_t* costs) {
  static_assert(CostRecipe::kMaxDirectOutputs == 3);
  V* const table = reinterpret_cast<V*>(costs);
  if (outputs == 2) return buildCostsFor<V, Steps, 2>(recipes, symbols, tagBits, table);
  if (outputs == 3) return buildCostsFor<V, Steps, 3>(recipes, symbols, tagBits, table);
  return buildCostsFor<V, Steps, 0>(recipes, symbols, tagBits, table);
}

}  // namespace
}  // namespace viterbi

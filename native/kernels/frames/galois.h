// Vectors over GF(256). A product with a fixed factor is two look-ups, one per half of a byte.
#pragma once

#include "kernels/lanes.h"

namespace viterbi {
namespace {

template <class V, int Columns>
VITERBI_INLINE void combineColumns(const Multiplier* multipliers, const uint8_t* factors,
                                   size_t stride, size_t count, NibbleMatrix matrix, uint8_t* out) {
  V sums[Columns];
  for (V& sum : sums) sum = splat<V>(0);
  for (size_t r = 0; r < count; ++r) {
    const uint8_t* const row = matrix.rows + r * matrix.stride;
    const Multiplier& factor = multipliers[factors[r * stride]];
    const V low = V::splatBlock(factor.low), high = V::splatBlock(factor.high);
    VITERBI_UNROLL
    for (int i = 0; i < Columns; ++i) {
      sums[i] = sums[i] ^ (low.lookUp(V::load(row + i * V::kBytes)) ^
                           high.lookUp(V::load(row + matrix.width + i * V::kBytes)));
    }
  }
  for (int i = 0; i < Columns; ++i) sums[i].store(out + i * V::kBytes);
}

// The sum of the first `count` rows, each times its factor. The factors lie `stride` apart.
template <class V>
void combineRows(const Multiplier* multipliers, const uint8_t* factors, size_t stride, size_t count,
                 NibbleMatrix matrix, uint8_t* out) {
  if constexpr (kHasLanes<V>) {
    for (size_t done = 0; done < matrix.width;) {
      const NibbleMatrix rest{matrix.rows + done, matrix.width, matrix.stride};
      const size_t left = (matrix.width - done) / V::kBytes;
      if (left >= 4) {
        combineColumns<V, 4>(multipliers, factors, stride, count, rest, out + done);
      } else if (left >= 2) {
        combineColumns<V, 2>(multipliers, factors, stride, count, rest, out + done);
      } else {
        combineColumns<V, 1>(multipliers, factors, stride, count, rest, out + done);
      }
      done += (left >= 4 ? 4 : left >= 2 ? 2 : 1) * V::kBytes;
    }
  } else {
    std::fill_n(out, matrix.width, 0);
    for (size_t r = 0; r < count; ++r) {
      const Multiplier& factor = multipliers[factors[r * stride]];
      const uint8_t* const row = matrix.rows + r * matrix.stride;
      for (size_t i = 0; i < matrix.width; ++i)
        out[i] ^= factor.low[row[i]] ^ factor.high[row[matrix.width + i]];
    }
  }
}

// out = base + factor × added, in whole vectors. `out` may be `base`.
template <class V>
void addMultiple(const uint8_t* base, const Multiplier& factor, const uint8_t* added, size_t count,
                 uint8_t* out) {
  if constexpr (kHasLanes<V>) {
    const V low = V::splatBlock(factor.low), high = V::splatBlock(factor.high);
    for (size_t i = 0; i < count; i += V::kBytes) {
      const V bytes = V::load(added + i), nibble = splat<V>(15);
      const V upper{Relaned<V, uint16_t>{bytes.raw}.shiftRightSigned(4).raw};
      (V::load(base + i) ^ low.lookUp(bytes & nibble) ^ high.lookUp(upper & nibble)).store(out + i);
    }
  } else {
    for (size_t i = 0; i < count; ++i)
      out[i] = base[i] ^ factor.low[added[i] & 15] ^ factor.high[added[i] >> 4];
  }
}

}  // namespace
}  // namespace viterbi

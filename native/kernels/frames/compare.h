// Symbols against the bits that they were decoded to.
#pragma once

#include "kernels/lanes.h"

namespace viterbi {
namespace {

template <class V>
VITERBI_INLINE uint32_t sumOfLanes(V vector) {
  typename V::Lane lanes[kLanes<V>];
  vector.store(lanes);
  uint32_t sum = 0;
  for (const auto lane : lanes) sum += lane;
  return sum;
}

// `signs` has 255 for a 1. The symbols are 0 from `count` to the end of a vector.
template <class V>
void compareSigns(const int8_t* symbols, const uint8_t* signs, size_t count, Tally& tally) {
  if constexpr (kHasLanes<V>) {
    using W = Relaned<V, uint16_t>;
    using D = Relaned<V, uint32_t>;
    // So that counts fit in bytes, and sums of pairs in signed 16-bit lanes.
    constexpr size_t kRun = 128 * V::kBytes;
    const V zero = splat<V>(0), one = splat<V>(1);
    const auto low = splat<W>(255);
    for (size_t first = 0; first < count; first += kRun) {
      V wrong = zero, present = zero;
      W cost{zero.raw}, magnitude{zero.raw};
      D energy{zero.raw};
      for (size_t i = first, end = std::min(count, first + kRun); i < end; i += V::kBytes) {
        const V sign = V::load(signs + i), agreeing = (V::load(symbols + i) ^ sign) - sign;
        const V size = agreeing.min(zero - agreeing),
                lost = size - agreeing;  // 0 or twice the size.
        wrong = wrong + lost.min(one);
        present = present + size.min(one);
        const W sizes{size.raw}, losses{lost.min(size).raw};
        const W even = sizes & low, odd = sizes.shiftRightSigned(8);
        cost = cost + (losses & low) + losses.shiftRightSigned(8);
        magnitude = magnitude + even + odd;
        energy = energy + D{even.dotPairs(even).raw} + D{odd.dotPairs(odd).raw};
      }
      // Both counts stay below 2^16, so one sum serves.
      const W ones = splat<W>(1), wrongs{wrong.raw}, presents{present.raw};
      const D wrongSums{((wrongs & low) + (wrongs.shiftRightSigned(8) & low)).dotPairs(ones).raw};
      const D presentSums{
          ((presents & low) + (presents.shiftRightSigned(8) & low)).dotPairs(ones).raw};
      const uint32_t counts = sumOfLanes(wrongSums + (presentSums << 16));
      tally.wrong += counts & 0xffff;
      tally.present += counts >> 16;
      tally.cost += sumOfLanes(D{cost.dotPairs(ones).raw});
      tally.magnitude += sumOfLanes(D{magnitude.dotPairs(ones).raw});
      tally.energy += sumOfLanes(energy);
    }
  } else {
    Tally sums = tally;
    for (size_t i = 0; i < count; ++i) {
      const int agreeing = signs[i] ? -symbols[i] : symbols[i];
      const uint32_t size = agreeing < 0 ? -agreeing : agreeing, wrong = agreeing < 0;
      sums.wrong += wrong;
      sums.present += size != 0;
      sums.cost += wrong * size;
      sums.magnitude += size;
      sums.energy += size * size;
    }
    tally = sums;
  }
}

// How many symbols are not 0, and the sum of their sizes. `count` is whole vectors.
template <class V>
Weight weigh(const int8_t* symbols, size_t count) {
  Weight weight;
  if constexpr (kHasLanes<V>) {
    using W = Relaned<V, uint16_t>;
    using D = Relaned<V, uint32_t>;
    // Few enough for a count to lie above a sum in 32 bits.
    constexpr size_t kRun = 2048, kSumBits = 19;
    const W low = splat<W>(255), ones = splat<W>(1);
    for (size_t first = 0; first < count; first += kRun) {
      V present = splat<V>(0);
      W magnitude = splat<W>(0);
      for (size_t i = first, end = std::min(count, first + kRun); i < end; i += V::kBytes) {
        const V symbol = V::load(symbols + i), size = symbol.min(splat<V>(0) - symbol);
        present = present + size.min(splat<V>(1));
        magnitude = magnitude + (W{size.raw} & low) + W{size.raw}.shiftRightSigned(8);
      }
      const W counts = (W{present.raw} & low) + (W{present.raw}.shiftRightSigned(8) & low);
      const uint32_t both =
          sumOfLanes((D{counts.dotPairs(ones).raw} << kSumBits) + D{magnitude.dotPairs(ones).raw});
      weight.present += both >> kSumBits;
      weight.magnitude += both & lowBits(kSumBits);
    }
  } else {
    int64_t magnitude = 0;
    for (size_t i = 0; i < count; ++i) {
      weight.present += symbols[i] != 0;
      magnitude += symbols[i] < 0 ? -symbols[i] : symbols[i];
    }
    weight.magnitude = static_cast<double>(magnitude);
  }
  return weight;
}

}  // namespace
}  // namespace viterbi

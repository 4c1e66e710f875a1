// Parity checks on the signs of many cells at once. A vector holds one position of every cell, a
// bit per cell, so a check is one XOR per tap and its count is kept in bit planes:
//
//   position  t+0  t+1  t+3     XOR     planes before   after
//   cell 0     1    0    0       1          011          100
//   cell 1     1    1    0       0          010          010
#pragma once

#include "kernels/lanes.h"

namespace viterbi {
namespace {

// Sets `bit` in the bytes of the symbols that lie below the mean of their kind, I or Q.
void markSigns(const int8_t* __restrict symbols, size_t count, uint8_t bit,
               uint8_t* __restrict marks) {
  int32_t even = 0, odd = 0;
  for (size_t i = 0; i < count; i += 2) {
    const auto pair = loadUnaligned<int16_t>(symbols + i);
    even += static_cast<int8_t>(pair);
    odd += pair >> 8;
  }
  constexpr size_t kPiece = 64;
  const auto pairs = static_cast<int32_t>(count / 2);
  int8_t means[kPiece];
  const uint16_t both = static_cast<uint8_t>(even / pairs) | static_cast<uint8_t>(odd / pairs) << 8;
  for (size_t i = 0; i < kPiece; i += 2) storeUnaligned(means + i, both);
  for (size_t first = 0; first < count; first += kPiece) {
    for (size_t i = 0; i < kPiece; ++i) marks[first + i] |= symbols[first + i] < means[i] ? bit : 0;
  }
}

// Adds a and b to `sum`, and returns the carries.
template <class V>
VITERBI_INLINE V addBits(V& sum, V a, V b) {
  const V either = a ^ b, carry = (a & b) | (sum & either);
  sum = sum ^ either;
  return carry;
}

void countCheck(const uint8_t* signs, const ParityCheck& check, uint8_t* planes) {
  using V = Vec<uint32_t>;
  const size_t stride = check.stride * V::kBytes;
  V count[ParityCheck::kPlanes];
  for (V& plane : count) plane = splat<V>(0);
  for (size_t done = 0; done < check.repeats; done += 8, signs += 8 * stride) {
    V odd[8];
    for (V& parity : odd) parity = splat<V>(0);
    for (const uint32_t tap : check.taps) {
      VITERBI_UNROLL
      for (int i = 0; i < 8; ++i) odd[i] = odd[i] ^ V::load(signs + tap * V::kBytes + i * stride);
    }
    V twos[4];
    VITERBI_UNROLL
    for (int i = 0; i < 4; ++i) twos[i] = addBits(count[0], odd[2 * i], odd[2 * i + 1]);
    const V early = addBits(count[1], twos[0], twos[1]), late = addBits(count[1], twos[2], twos[3]);
    V carry = addBits(count[2], early, late);
    VITERBI_UNROLL
    for (int p = 3; p < ParityCheck::kPlanes; ++p) {
      const V next = count[p] & carry;
      count[p] = count[p] ^ carry;
      carry = next;
    }
  }
  for (int p = 0; p < ParityCheck::kPlanes; ++p) count[p].store(planes + p * V::kBytes);
}

}  // namespace
}  // namespace viterbi

// One lane. This file also documents the interface that every vector type has.
#include "simd/target.h"

namespace viterbi {
namespace {

// Lanes are unsigned and wrap. Real vector types also have, for blocks of 16 bytes:
//   loadBlocks(from, stride)  block b from `from + b * stride`
//   storeBlocks(to, stride)   the reverse
//   splatBlock(from)          the same block everywhere
//   lookUp(pattern)           shuffles each block by byte indices
//   swapBlocks<Apart>()       exchanges blocks b and b ^ Apart, where there are several
//   zipLow, zipHigh           interleave the low or high halves of two vectors' blocks
//   dotPairs(other)           multiplies signed 16-bit halves, and adds them up in 32-bit lanes
// and shiftRightSigned(count). In 8-bit lanes, both shifts bring in a neighbour's bits.
template <class T>
struct Vec {
  using Lane = T;
  static constexpr int kBytes = sizeof(T);
  T raw;

  static Vec load(const void* from) { return {loadUnaligned<T>(from)}; }
  // For a value used twice, where a compiler would rather load it twice.
  static Vec loadOnce(const void* from) { return load(from); }
  static Vec splat(T value) { return {value}; }
  // Shuffles the half vector at `from` by the byte indices in `pattern`.
  static Vec spread(const void* from, Vec /*pattern*/) { return load(from); }
  void store(void* to) const { storeUnaligned(to, raw); }

  Vec operator+(Vec other) const { return {raw + other.raw}; }
  Vec operator-(Vec other) const { return {raw - other.raw}; }
  Vec operator&(Vec other) const { return {raw & other.raw}; }
  Vec operator|(Vec other) const { return {raw | other.raw}; }
  Vec operator^(Vec other) const { return {raw ^ other.raw}; }
  Vec operator<<(int count) const { return {raw << count}; }
  Vec min(Vec other) const { return {other.raw < raw ? other.raw : raw}; }
  // `yes` in the lanes that have any of `bits` set, and `no` in the others.
  Vec ifAny(Vec bits, Vec yes, Vec no) const { return raw & bits.raw ? yes : no; }
};

void shuffleBlock(const int8_t* from, const uint8_t* pattern, int8_t* to) {
  for (int i = 0; i < 16; ++i) to[i] = pattern[i] < 16 ? from[pattern[i]] : 0;
}

// Writes 64 bytes, a bit in each, the lowest first.
void unpackWord(uint64_t bits, uint8_t* to) {
  for (int i = 0; i < 8; ++i, bits >>= 8) {
    const uint64_t spread = (bits & 255) * 0x0101010101010101 & 0x8040201008040201;
    storeUnaligned(to + 8 * i, (spread + 0x7f7f7f7f7f7f7f7f) >> 7 & 0x0101010101010101);
  }
}

}  // namespace
}  // namespace viterbi

#include "kernels/all.h"

viterbi::Isa viterbi::scalarIsa() { return describeIsa<uint32_t, uint64_t>(IsaName::kScalar); }

// 128-bit vectors for WebAssembly. scalar.cc documents the interface.
#include "simd/target.h"

#ifdef VITERBI_WASM
#include <wasm_simd128.h>

namespace viterbi {
namespace {

template <class T>
struct Vec {
  using Lane = T;
  static constexpr int kBytes = 16;
  v128_t raw;

  static Vec load(const void* from) { return {wasm_v128_load(from)}; }
  static Vec loadOnce(const void* from) { return load(from); }
  static Vec loadBlocks(const uint8_t* from, size_t /*stride*/) { return load(from); }
  static Vec splatBlock(const void* from) { return load(from); }
  static Vec splat(T value) {
    if constexpr (sizeof(T) == 1) return {wasm_u8x16_splat(value)};
    if constexpr (sizeof(T) == 2) return {wasm_u16x8_splat(value)};
    return {wasm_u32x4_splat(value)};
  }
  static Vec spread(const void* from, Vec pattern) { return load(from).lookUp(pattern); }
  void store(void* to) const { wasm_v128_store(to, raw); }
  void storeBlocks(uint8_t* to, size_t /*stride*/) const { store(to); }

  Vec operator+(Vec other) const {
    if constexpr (sizeof(T) == 1) return {wasm_i8x16_add(raw, other.raw)};
    if constexpr (sizeof(T) == 2) return {wasm_i16x8_add(raw, other.raw)};
    return {wasm_i32x4_add(raw, other.raw)};
  }
  Vec operator-(Vec other) const {
    if constexpr (sizeof(T) == 1) return {wasm_i8x16_sub(raw, other.raw)};
    if constexpr (sizeof(T) == 2) return {wasm_i16x8_sub(raw, other.raw)};
    return {wasm_i32x4_sub(raw, other.raw)};
  }
  Vec operator&(Vec other) const { return {wasm_v128_and(raw, other.raw)}; }
  Vec operator|(Vec other) const { return {wasm_v128_or(raw, other.raw)}; }
  Vec operator^(Vec other) const { return {wasm_v128_xor(raw, other.raw)}; }
  Vec operator<<(int count) const {
    return {sizeof(T) <= 2 ? wasm_i16x8_shl(raw, count) : wasm_i32x4_shl(raw, count)};
  }
  Vec shiftRightSigned(int count) const {
    return {sizeof(T) == 2 ? wasm_i16x8_shr(raw, count) : wasm_i32x4_shr(raw, count)};
  }
  Vec dotPairs(Vec other) const { return {wasm_i32x4_dot_i16x8(raw, other.raw)}; }
  Vec min(Vec other) const {
    if constexpr (sizeof(T) == 1) return {wasm_u8x16_min(raw, other.raw)};
    if constexpr (sizeof(T) == 2) return {wasm_u16x8_min(raw, other.raw)};
    return {wasm_u32x4_min(raw, other.raw)};
  }
  Vec ifAny(Vec bits, Vec yes, Vec no) const {
    const v128_t shared = (*this & bits).raw, zero = splat(0).raw;
    const v128_t none = sizeof(T) == 1   ? wasm_i8x16_eq(shared, zero)
                        : sizeof(T) == 2 ? wasm_i16x8_eq(shared, zero)
                                         : wasm_i32x4_eq(shared, zero);
    return {wasm_v128_bitselect(no.raw, yes.raw, none)};
  }
  Vec lookUp(Vec pattern) const { return {wasm_i8x16_swizzle(raw, pattern.raw)}; }
  Vec zipLow(Vec other) const {
    if constexpr (sizeof(T) == 1)
      return {wasm_i8x16_shuffle(raw, other.raw, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7,
                                 23)};
    if constexpr (sizeof(T) == 2)
      return {wasm_i16x8_shuffle(raw, other.raw, 0, 8, 1, 9, 2, 10, 3, 11)};
    return {wasm_i32x4_shuffle(raw, other.raw, 0, 4, 1, 5)};
  }
  Vec zipHigh(Vec other) const {
    if constexpr (sizeof(T) == 1)
      return {wasm_i8x16_shuffle(raw, other.raw, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14,
                                 30, 15, 31)};
    if constexpr (sizeof(T) == 2)
      return {wasm_i16x8_shuffle(raw, other.raw, 4, 12, 5, 13, 6, 14, 7, 15)};
    return {wasm_i32x4_shuffle(raw, other.raw, 2, 6, 3, 7)};
  }
};

void shuffleBlock(const int8_t* from, const uint8_t* pattern, int8_t* to) {
  Vec<uint8_t>::spread(from, Vec<uint8_t>::load(pattern)).store(to);
}

void unpackWord(uint64_t bits, uint8_t* to) {
  constexpr uint64_t kOnes = 0x0101010101010101;
  const Vec<uint8_t> word{wasm_u64x2_splat(bits)}, places{wasm_u64x2_splat(0x8040201008040201)};
  for (uint64_t i = 0; i < 8; i += 2) {
    const Vec<uint8_t> bytes{wasm_u64x2_make(i * kOnes, (i + 1) * kOnes)};
    (word.lookUp(bytes) & places).min(Vec<uint8_t>::splat(1)).store(to + 8 * i);
  }
}

}  // namespace
}  // namespace viterbi

#include "kernels/all.h"

viterbi::Isa viterbi::simd128Isa() {
  return describeIsa<uint8_t, uint16_t, uint32_t>(IsaName::kSimd128);
}
#endif

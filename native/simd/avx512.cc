// 512-bit vectors for x64. scalar.cc documents the interface.
#include "simd/target.h"

#ifdef VITERBI_X64
#ifdef VITERBI_EMULATE_AVX512
#include "simd/avx512_emulation.h"
VITERBI_TARGET_BEGIN("sse2")
#else
#if defined(__GNUC__) && !defined(__clang__)
// GCC 12 warns about the placeholder operands in its own intrinsics.
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <immintrin.h>
VITERBI_TARGET_BEGIN("avx512f,avx512bw,avx512vl,avx2,bmi,bmi2")
#endif

#include "simd/x64_block.h"

namespace viterbi {
namespace {

template <class T>
struct Vec {
  using Lane = T;
  static constexpr int kBytes = 64;
  __m512i raw;

  static Vec load(const void* from) { return {_mm512_loadu_si512(from)}; }
  static Vec loadOnce(const void* from) { return load(from); }
  static Vec loadBlocks(const uint8_t* from, size_t stride) {
    __m512i blocks = _mm512_castsi128_si512(loadBlock(from));
    blocks = _mm512_inserti32x4(blocks, loadBlock(from + stride), 1);
    blocks = _mm512_inserti32x4(blocks, loadBlock(from + 2 * stride), 2);
    return {_mm512_inserti32x4(blocks, loadBlock(from + 3 * stride), 3)};
  }
  static Vec splat(T value) {
    if constexpr (sizeof(T) == 1) return {_mm512_set1_epi8(static_cast<char>(value))};
    if constexpr (sizeof(T) == 2) return {_mm512_set1_epi16(static_cast<short>(value))};
    return {_mm512_set1_epi32(static_cast<int>(value))};
  }
  static Vec spread(const void* from, Vec pattern) {
    // Lanes are at least 16 bits, and vpermw reads only the low 5 bits of each halved index.
    const __m256i half = _mm256_loadu_si256(static_cast<const __m256i*>(from));
    return {
        _mm512_permutexvar_epi16(_mm512_srli_epi16(pattern.raw, 1), _mm512_castsi256_si512(half))};
  }
  void store(void* to) const { _mm512_storeu_si512(to, raw); }
  void storeBlocks(uint8_t* to, size_t stride) const {
    storeBlock(to, _mm512_castsi512_si128(raw));
    storeBlock(to + stride, _mm512_extracti32x4_epi32(raw, 1));
    storeBlock(to + 2 * stride, _mm512_extracti32x4_epi32(raw, 2));
    storeBlock(to + 3 * stride, _mm512_extracti32x4_epi32(raw, 3));
  }

  Vec operator+(Vec other) const {
    if constexpr (sizeof(T) == 1) return {_mm512_add_epi8(raw, other.raw)};
    if constexpr (sizeof(T) == 2) return {_mm512_add_epi16(raw, other.raw)};
    return {_mm512_add_epi32(raw, other.raw)};
  }
  Vec operator-(Vec other) const {
    if constexpr (sizeof(T) == 1) return {_mm512_sub_epi8(raw, other.raw)};
    if constexpr (sizeof(T) == 2) return {_mm512_sub_epi16(raw, other.raw)};
    return {_mm512_sub_epi32(raw, other.raw)};
  }
  Vec operator&(Vec other) const { return {_mm512_and_si512(raw, other.raw)}; }
  Vec operator|(Vec other) const { return {_mm512_or_si512(raw, other.raw)}; }
  Vec operator^(Vec other) const { return {_mm512_xor_si512(raw, other.raw)}; }
  Vec operator<<(int count) const {
    return {sizeof(T) <= 2 ? _mm512_slli_epi16(raw, count) : _mm512_slli_epi32(raw, count)};
  }
  Vec shiftRightSigned(int count) const {
    return {sizeof(T) == 2 ? _mm512_srai_epi16(raw, count) : _mm512_srai_epi32(raw, count)};
  }
  Vec dotPairs(Vec other) const { return {_mm512_madd_epi16(raw, other.raw)}; }
  Vec min(Vec other) const {
    if constexpr (sizeof(T) == 1) return {_mm512_min_epu8(raw, other.raw)};
    if constexpr (sizeof(T) == 2) return {_mm512_min_epu16(raw, other.raw)};
    return {_mm512_min_epu32(raw, other.raw)};
  }
  Vec ifAny(Vec bits, Vec yes, Vec no) const {
    if constexpr (sizeof(T) == 1) {
      return {_mm512_mask_blend_epi8(_mm512_test_epi8_mask(raw, bits.raw), no.raw, yes.raw)};
    }
    if constexpr (sizeof(T) == 2) {
      return {_mm512_mask_blend_epi16(_mm512_test_epi16_mask(raw, bits.raw), no.raw, yes.raw)};
    }
    return {_mm512_mask_blend_epi32(_mm512_test_epi32_mask(raw, bits.raw), no.raw, yes.raw)};
  }
  static Vec splatBlock(const void* from) { return {_mm512_broadcast_i32x4(loadBlock(from))}; }
  Vec lookUp(Vec pattern) const { return {_mm512_shuffle_epi8(raw, pattern.raw)}; }
  template <int Apart>
  Vec swapBlocks() const {
    return {_mm512_shuffle_i32x4(raw, raw, Apart == 1 ? 0xb1 : 0x4e)};
  }
  Vec zipLow(Vec other) const {
    if constexpr (sizeof(T) == 1) return {_mm512_unpacklo_epi8(raw, other.raw)};
    if constexpr (sizeof(T) == 2) return {_mm512_unpacklo_epi16(raw, other.raw)};
    return {_mm512_unpacklo_epi32(raw, other.raw)};
  }
  Vec zipHigh(Vec other) const {
    if constexpr (sizeof(T) == 1) return {_mm512_unpackhi_epi8(raw, other.raw)};
    if constexpr (sizeof(T) == 2) return {_mm512_unpackhi_epi16(raw, other.raw)};
    return {_mm512_unpackhi_epi32(raw, other.raw)};
  }
};

// As in kernels/forward.h: low bytes in pairs, and then their low halves.
inline Vec<uint16_t> packTags(Vec<uint16_t> first, Vec<uint16_t> second, Vec<uint16_t> third,
                              Vec<uint16_t> fourth) {
  constexpr uint64_t kHighBytes = 0xaaaaaaaaaaaaaaaa;
  const __m512i lowBytes = _mm512_set4_epi32(0x0e0e0c0c, 0x0a0a0808, 0x06060404, 0x02020000);
  const __m512i upper = _mm512_mask_shuffle_epi8(third.raw, kHighBytes, first.raw, lowBytes);
  const __m512i lower = _mm512_mask_shuffle_epi8(fourth.raw, kHighBytes, second.raw, lowBytes);
  constexpr int kSecondIfThird = 0xd8;
  return {_mm512_ternarylogic_epi32(_mm512_slli_epi16(upper, 4), lower, _mm512_set1_epi8(15),
                                    kSecondIfThird)};
}

inline void unpackWord(uint64_t bits, uint8_t* to) {
  _mm512_storeu_si512(to, _mm512_maskz_mov_epi8(bits, _mm512_set1_epi8(1)));
}

}  // namespace
}  // namespace viterbi

#include "kernels/all.h"

VITERBI_TARGET_END

viterbi::Isa viterbi::avx512Isa() {
  Isa isa = describeIsa<uint8_t, uint16_t, uint32_t>(IsaName::kAvx512);
#ifndef VITERBI_EMULATE_AVX512
  isa.narrower = avx2Isa;
#endif
  return isa;
}
#endif

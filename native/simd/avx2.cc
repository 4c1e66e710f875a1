// 256-bit vectors for x64. scalar.cc documents the interface.
#include "simd/target.h"

#ifdef VITERBI_X64
#include <immintrin.h>

VITERBI_TARGET_BEGIN("avx2,bmi,bmi2")

#include "simd/x64_block.h"

namespace viterbi {
namespace {

template <class T>
struct Vec {
  using Lane = T;
  static constexpr int kBytes = 32;
  __m256i raw;

  static Vec load(const void* from) {
    return {_mm256_loadu_si256(static_cast<const __m256i*>(from))};
  }
  static Vec loadOnce(const void* from) {
    return {_mm256_lddqu_si256(static_cast<const __m256i*>(from))};
  }
  static Vec loadBlocks(const uint8_t* from, size_t stride) {
    return {_mm256_inserti128_si256(_mm256_castsi128_si256(loadBlock(from)),
                                    loadBlock(from + stride), 1)};
  }
  static Vec splat(T value) {
    if constexpr (sizeof(T) == 1) return {_mm256_set1_epi8(static_cast<char>(value))};
    if constexpr (sizeof(T) == 2) return {_mm256_set1_epi16(static_cast<short>(value))};
    return {_mm256_set1_epi32(static_cast<int>(value))};
  }
  static Vec spread(const void* from, Vec pattern) {
    return {_mm256_shuffle_epi8(_mm256_broadcastsi128_si256(loadBlock(from)), pattern.raw)};
  }
  void store(void* to) const { _mm256_storeu_si256(static_cast<__m256i*>(to), raw); }
  void storeBlocks(uint8_t* to, size_t stride) const {
    storeBlock(to, _mm256_castsi256_si128(raw));
    storeBlock(to + stride, _mm256_extracti128_si256(raw, 1));
  }

  Vec operator+(Vec other) const {
    if constexpr (sizeof(T) == 1) return {_mm256_add_epi8(raw, other.raw)};
    if constexpr (sizeof(T) == 2) return {_mm256_add_epi16(raw, other.raw)};
    return {_mm256_add_epi32(raw, other.raw)};
  }
  Vec operator-(Vec other) const {
    if constexpr (sizeof(T) == 1) return {_mm256_sub_epi8(raw, other.raw)};
    if constexpr (sizeof(T) == 2) return {_mm256_sub_epi16(raw, other.raw)};
    return {_mm256_sub_epi32(raw, other.raw)};
  }
  Vec operator&(Vec other) const { return {_mm256_and_si256(raw, other.raw)}; }
  Vec operator|(Vec other) const { return {_mm256_or_si256(raw, other.raw)}; }
  Vec operator^(Vec other) const { return {_mm256_xor_si256(raw, other.raw)}; }
  Vec operator<<(int count) const {
    return {sizeof(T) <= 2 ? _mm256_slli_epi16(raw, count) : _mm256_slli_epi32(raw, count)};
  }
  Vec shiftRightSigned(int count) const {
    return {sizeof(T) == 2 ? _mm256_srai_epi16(raw, count) : _mm256_srai_epi32(raw, count)};
  }
  Vec dotPairs(Vec other) const { return {_mm256_madd_epi16(raw, other.raw)}; }
  Vec min(Vec other) const {
    if constexpr (sizeof(T) == 1) return {_mm256_min_epu8(raw, other.raw)};
    if constexpr (sizeof(T) == 2) return {_mm256_min_epu16(raw, other.raw)};
    return {_mm256_min_epu32(raw, other.raw)};
  }
  Vec ifAny(Vec bits, Vec yes, Vec no) const {
    const __m256i shared = (*this & bits).raw, zero = _mm256_setzero_si256();
    const __m256i none = sizeof(T) == 1   ? _mm256_cmpeq_epi8(shared, zero)
                         : sizeof(T) == 2 ? _mm256_cmpeq_epi16(shared, zero)
                                          : _mm256_cmpeq_epi32(shared, zero);
    return {_mm256_blendv_epi8(yes.raw, no.raw, none)};
  }
  static Vec splatBlock(const void* from) { return {_mm256_broadcastsi128_si256(loadBlock(from))}; }
  Vec lookUp(Vec pattern) const { return {_mm256_shuffle_epi8(raw, pattern.raw)}; }
  template <int Apart>
  Vec swapBlocks() const {
    return {_mm256_permute2x128_si256(raw, raw, 1)};
  }
  Vec zipLow(Vec other) const {
    if constexpr (sizeof(T) == 1) return {_mm256_unpacklo_epi8(raw, other.raw)};
    if constexpr (sizeof(T) == 2) return {_mm256_unpacklo_epi16(raw, other.raw)};
    return {_mm256_unpacklo_epi32(raw, other.raw)};
  }
  Vec zipHigh(Vec other) const {
    if constexpr (sizeof(T) == 1) return {_mm256_unpackhi_epi8(raw, other.raw)};
    if constexpr (sizeof(T) == 2) return {_mm256_unpackhi_epi16(raw, other.raw)};
    return {_mm256_unpackhi_epi32(raw, other.raw)};
  }
};

inline void unpackWord(uint64_t bits, uint8_t* to) {
  constexpr long long kOnes = 0x0101010101010101;
  const __m256i word = _mm256_set1_epi64x(static_cast<long long>(bits));
  const Vec<uint8_t> places{_mm256_set1_epi64x(static_cast<long long>(0x8040201008040201))};
  for (long long i = 0; i < 8; i += 4) {
    const __m256i bytes =
        _mm256_setr_epi64x(i * kOnes, (i + 1) * kOnes, (i + 2) * kOnes, (i + 3) * kOnes);
    (Vec<uint8_t>{_mm256_shuffle_epi8(word, bytes)} & places)
        .min(Vec<uint8_t>::splat(1))
        .store(to + 8 * i);
  }
}

}  // namespace
}  // namespace viterbi

#include "kernels/all.h"

VITERBI_TARGET_END

viterbi::Isa viterbi::avx2Isa() {
  Isa isa = describeIsa<uint8_t, uint16_t, uint32_t>(IsaName::kAvx2);
  isa.narrower = sse41Isa;
  return isa;
}
#endif

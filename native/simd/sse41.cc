// 128-bit vectors for x64. scalar.cc documents the interface.
#include "simd/target.h"

#ifdef VITERBI_X64
#include <immintrin.h>

VITERBI_TARGET_BEGIN("ssse3,sse4.1")

#include "simd/x64_block.h"

namespace viterbi {
namespace {

template <class T>
struct Vec {
  using Lane = T;
  static constexpr int kBytes = 16;
  __m128i raw;

  static Vec load(const void* from) { return {_mm_loadu_si128(static_cast<const __m128i*>(from))}; }
  static Vec loadOnce(const void* from) {
    return {_mm_lddqu_si128(static_cast<const __m128i*>(from))};
  }
  static Vec loadBlocks(const uint8_t* from, size_t /*stride*/) { return load(from); }
  static Vec splat(T value) {
    if constexpr (sizeof(T) == 1) return {_mm_set1_epi8(static_cast<char>(value))};
    if constexpr (sizeof(T) == 2) return {_mm_set1_epi16(static_cast<short>(value))};
    return {_mm_set1_epi32(static_cast<int>(value))};
  }
  static Vec spread(const void* from, Vec pattern) {
    return {_mm_shuffle_epi8(loadBlock(from), pattern.raw)};
  }
  void store(void* to) const { _mm_storeu_si128(static_cast<__m128i*>(to), raw); }
  void storeBlocks(uint8_t* to, size_t /*stride*/) const { store(to); }

  Vec operator+(Vec other) const {
    if constexpr (sizeof(T) == 1) return {_mm_add_epi8(raw, other.raw)};
    if constexpr (sizeof(T) == 2) return {_mm_add_epi16(raw, other.raw)};
    return {_mm_add_epi32(raw, other.raw)};
  }
  Vec operator-(Vec other) const {
    if constexpr (sizeof(T) == 1) return {_mm_sub_epi8(raw, other.raw)};
    if constexpr (sizeof(T) == 2) return {_mm_sub_epi16(raw, other.raw)};
    return {_mm_sub_epi32(raw, other.raw)};
  }
  Vec operator&(Vec other) const { return {_mm_and_si128(raw, other.raw)}; }
  Vec operator|(Vec other) const { return {_mm_or_si128(raw, other.raw)}; }
  Vec operator^(Vec other) const { return {_mm_xor_si128(raw, other.raw)}; }
  Vec operator<<(int count) const {
    return {sizeof(T) <= 2 ? _mm_slli_epi16(raw, count) : _mm_slli_epi32(raw, count)};
  }
  Vec shiftRightSigned(int count) const {
    return {sizeof(T) == 2 ? _mm_srai_epi16(raw, count) : _mm_srai_epi32(raw, count)};
  }
  Vec dotPairs(Vec other) const { return {_mm_madd_epi16(raw, other.raw)}; }
  Vec min(Vec other) const {
    if constexpr (sizeof(T) == 1) return {_mm_min_epu8(raw, other.raw)};
    if constexpr (sizeof(T) == 2) return {_mm_min_epu16(raw, other.raw)};
    return {_mm_min_epu32(raw, other.raw)};
  }
  Vec ifAny(Vec bits, Vec yes, Vec no) const {
    const __m128i shared = (*this & bits).raw, zero = _mm_setzero_si128();
    const __m128i none = sizeof(T) == 1   ? _mm_cmpeq_epi8(shared, zero)
                         : sizeof(T) == 2 ? _mm_cmpeq_epi16(shared, zero)
                                          : _mm_cmpeq_epi32(shared, zero);
    return {_mm_blendv_epi8(yes.raw, no.raw, none)};
  }
  static Vec splatBlock(const void* from) { return load(from); }
  Vec lookUp(Vec pattern) const { return {_mm_shuffle_epi8(raw, pattern.raw)}; }
  Vec zipLow(Vec other) const {
    if constexpr (sizeof(T) == 1) return {_mm_unpacklo_epi8(raw, other.raw)};
    if constexpr (sizeof(T) == 2) return {_mm_unpacklo_epi16(raw, other.raw)};
    return {_mm_unpacklo_epi32(raw, other.raw)};
  }
  Vec zipHigh(Vec other) const {
    if constexpr (sizeof(T) == 1) return {_mm_unpackhi_epi8(raw, other.raw)};
    if constexpr (sizeof(T) == 2) return {_mm_unpackhi_epi16(raw, other.raw)};
    return {_mm_unpackhi_epi32(raw, other.raw)};
  }
};

inline void unpackWord(uint64_t bits, uint8_t* to) {
  constexpr long long kOnes = 0x0101010101010101;
  const __m128i word = _mm_set1_epi64x(static_cast<long long>(bits));
  const Vec<uint8_t> places{_mm_set1_epi64x(static_cast<long long>(0x8040201008040201))};
  for (long long i = 0; i < 8; i += 2) {
    const __m128i bytes = _mm_set_epi64x((i + 1) * kOnes, i * kOnes);
    (Vec<uint8_t>{_mm_shuffle_epi8(word, bytes)} & places)
        .min(Vec<uint8_t>::splat(1))
        .store(to + 8 * i);
  }
}

}  // namespace
}  // namespace viterbi

#include "kernels/all.h"

VITERBI_TARGET_END

viterbi::Isa viterbi::sse41Isa() {
  return describeIsa<uint8_t, uint16_t, uint32_t>(IsaName::kSse41);
}
#endif

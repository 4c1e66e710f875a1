// 128-bit vectors for arm64, where NEON is always present. scalar.cc documents the interface.
#include "simd/target.h"

#ifdef VITERBI_ARM64
#include <arm_neon.h>

namespace viterbi {
namespace {

template <class T>
struct Vec {
  using Lane = T;
  static constexpr int kBytes = 16;
  uint8x16_t raw;

  static Vec from16(uint16x8_t lanes) { return {vreinterpretq_u8_u16(lanes)}; }
  static Vec from32(uint32x4_t lanes) { return {vreinterpretq_u8_u32(lanes)}; }
  uint16x8_t as16() const { return vreinterpretq_u16_u8(raw); }
  uint32x4_t as32() const { return vreinterpretq_u32_u8(raw); }

  static Vec load(const void* from) { return {vld1q_u8(static_cast<const uint8_t*>(from))}; }
  static Vec loadOnce(const void* from) { return load(from); }
  static Vec loadBlocks(const uint8_t* from, size_t /*stride*/) { return load(from); }
  static Vec splat(T value) {
    if constexpr (sizeof(T) == 1) return {vdupq_n_u8(value)};
    if constexpr (sizeof(T) == 2) return from16(vdupq_n_u16(value));
    return from32(vdupq_n_u32(value));
  }
  static Vec spread(const void* from, Vec pattern) {
    return {vqtbl1q_u8(load(from).raw, pattern.raw)};
  }
  void store(void* to) const { vst1q_u8(static_cast<uint8_t*>(to), raw); }
  void storeBlocks(uint8_t* to, size_t /*stride*/) const { store(to); }

  Vec operator+(Vec other) const {
    if constexpr (sizeof(T) == 1) return {vaddq_u8(raw, other.raw)};
    if constexpr (sizeof(T) == 2) return from16(vaddq_u16(as16(), other.as16()));
    return from32(vaddq_u32(as32(), other.as32()));
  }
  Vec operator-(Vec other) const {
    if constexpr (sizeof(T) == 1) return {vsubq_u8(raw, other.raw)};
    if constexpr (sizeof(T) == 2) return from16(vsubq_u16(as16(), other.as16()));
    return from32(vsubq_u32(as32(), other.as32()));
  }
  Vec operator&(Vec other) const { return {vandq_u8(raw, other.raw)}; }
  Vec operator|(Vec other) const { return {vorrq_u8(raw, other.raw)}; }
  Vec operator^(Vec other) const { return {veorq_u8(raw, other.raw)}; }
  Vec operator<<(int count) const {
    if constexpr (sizeof(T) <= 2) {
      return from16(vshlq_u16(as16(), vdupq_n_s16(static_cast<int16_t>(count))));
    }
    return from32(vshlq_u32(as32(), vdupq_n_s32(count)));
  }
  Vec shiftRightSigned(int count) const {
    if constexpr (sizeof(T) == 2) {
      const int16x8_t by = vdupq_n_s16(static_cast<int16_t>(-count));
      return {vreinterpretq_u8_s16(vshlq_s16(vreinterpretq_s16_u8(raw), by))};
    }
    return {vreinterpretq_u8_s32(vshlq_s32(vreinterpretq_s32_u8(raw), vdupq_n_s32(-count)))};
  }
  Vec dotPairs(Vec other) const {
    const int16x8_t a = vreinterpretq_s16_u8(raw), b = vreinterpretq_s16_u8(other.raw);
    const int32x4_t low = vmull_s16(vget_low_s16(a), vget_low_s16(b));
    return {vreinterpretq_u8_s32(vpaddq_s32(low, vmull_high_s16(a, b)))};
  }
  Vec min(Vec other) const {
    if constexpr (sizeof(T) == 1) return {vminq_u8(raw, other.raw)};
    if constexpr (sizeof(T) == 2) return from16(vminq_u16(as16(), other.as16()));
    return from32(vminq_u32(as32(), other.as32()));
  }
  Vec ifAny(Vec bits, Vec yes, Vec no) const {
    const Vec any = sizeof(T) == 1   ? Vec{vtstq_u8(raw, bits.raw)}
                    : sizeof(T) == 2 ? from16(vtstq_u16(as16(), bits.as16()))
                                     : from32(vtstq_u32(as32(), bits.as32()));
    return {vbslq_u8(any.raw, yes.raw, no.raw)};
  }
  static Vec splatBlock(const void* from) { return load(from); }
  Vec lookUp(Vec pattern) const { return {vqtbl1q_u8(raw, pattern.raw)}; }
  Vec zipLow(Vec other) const {
    if constexpr (sizeof(T) == 1) return {vzip1q_u8(raw, other.raw)};
    if constexpr (sizeof(T) == 2) return from16(vzip1q_u16(as16(), other.as16()));
    return from32(vzip1q_u32(as32(), other.as32()));
  }
  Vec zipHigh(Vec other) const {
    if constexpr (sizeof(T) == 1) return {vzip2q_u8(raw, other.raw)};
    if constexpr (sizeof(T) == 2) return from16(vzip2q_u16(as16(), other.as16()));
    return from32(vzip2q_u32(as32(), other.as32()));
  }
};

// As in kernels/forward.h, by shifts that insert.
inline Vec<uint16_t> packTags(Vec<uint16_t> first, Vec<uint16_t> second, Vec<uint16_t> third,
                              Vec<uint16_t> fourth) {
  return Vec<uint16_t>::from16(vsliq_n_u16(vsliq_n_u16(fourth.as16(), third.as16(), 4),
                                           vsliq_n_u16(second.as16(), first.as16(), 4), 8));
}

// As in kernels/deferred.h, by one select.
inline Vec<uint16_t> retagged(Vec<uint16_t> metric, Vec<uint16_t> tag) {
  return Vec<uint16_t>::from16(vbslq_u16(vdupq_n_u16(15), tag.as16(), metric.as16()));
}

void shuffleBlock(const int8_t* from, const uint8_t* pattern, int8_t* to) {
  vst1q_s8(to, vqtbl1q_s8(vld1q_s8(from), vld1q_u8(pattern)));
}

void unpackWord(uint64_t bits, uint8_t* to) {
  const uint8x16_t places = vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201));
  for (int i = 0; i < 4; ++i, bits >>= 16) {
    const uint8x16_t bytes = vcombine_u8(vdup_n_u8(bits & 255), vdup_n_u8(bits >> 8 & 255));
    vst1q_u8(to + 16 * i, vminq_u8(vandq_u8(bytes, places), vdupq_n_u8(1)));
  }
}

}  // namespace
}  // namespace viterbi

#include "kernels/all.h"

viterbi::Isa viterbi::neonIsa() { return describeIsa<uint8_t, uint16_t, uint32_t>(IsaName::kNeon); }
#endif

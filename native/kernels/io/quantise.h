// Input values to symbols. These are plain loops, which the compiler vectorises per instruction
// set.
#pragma once

namespace viterbi {
namespace {

// Converts in blocks of a fixed size, the last overlapping, which spares short frames a scalar
// tail.
template <class Value, class Convert>
VITERBI_INLINE void convertAll(const void* values, size_t count, int8_t* __restrict out,
                               Convert convert) {
  constexpr size_t kBlock = 64;
  const Value* __restrict in = static_cast<const Value*>(values);
  if (count < kBlock) {
    for (size_t i = 0; i < count; ++i) out[i] = convert(in[i]);
    return;
  }
  for (size_t next = 0; next < count; next += kBlock) {
    const size_t first = std::min(next, count - kBlock);
    for (size_t i = 0; i < kBlock; ++i) out[first + i] = convert(in[first + i]);
  }
}

struct ByteToSymbol {
  int8_t clip, flip;
  VITERBI_INLINE int8_t operator()(int8_t value) const {
    const int8_t low = static_cast<int8_t>(-clip);
    value = value < low ? low : value;
    value = value > clip ? clip : value;
    return static_cast<int8_t>((value ^ flip) - flip);
  }
};

// Centres a level (2 value - top, or value - 128), which gives -q. Stray high bits are cut off, so
// no input can leave the range that the metrics were sized for.
struct LevelToSymbol {
  ByteToSymbol finish;
  uint8_t top, doubling, centre;
  VITERBI_INLINE int8_t operator()(uint8_t value) const {
    const uint8_t level = value & top;
    return finish(static_cast<int8_t>(level + (level & doubling) - centre));
  }
};

// Rounds half to even: after adding 1.5 * 2^(digits - 1), the low bits are the integer.
template <class Real>
struct RealToSymbol {
  Real scale, clip;
  template <class Value>
  VITERBI_INLINE int8_t operator()(Value value) const {
    constexpr Real kRounder = static_cast<Real>(3ull << (std::numeric_limits<Real>::digits - 2));
    Real scaled = static_cast<Real>(value) * scale;
    scaled = scaled == scaled ? scaled : 0;
    scaled = scaled > -clip ? scaled : -clip;
    scaled = scaled < clip ? scaled : clip;
    const Real rounded = scaled + kRounder;
    using Bits = std::conditional_t<sizeof(Real) == 4, uint32_t, uint64_t>;
    return static_cast<int8_t>(loadUnaligned<Bits>(&rounded));
  }
};

// The same for a scale of `factor` / 65536, without leaving 16-bit lanes.
struct ShortToSymbol {
  int16_t factor, clip;
  VITERBI_INLINE int8_t operator()(int16_t value) const {
    const auto whole = static_cast<int16_t>(value * factor >> 16);
    const auto rest = static_cast<uint16_t>(static_cast<uint16_t>(value * factor) | (whole & 1));
    const auto low = static_cast<int16_t>(-clip);
    auto rounded = static_cast<int16_t>(whole + (rest > 0x8000));
    rounded = rounded < low ? low : rounded;
    return static_cast<int8_t>(rounded > clip ? clip : rounded);
  }
};

template <class Value>
void scaleAll(double scale, int clip, const void* values, size_t count, int8_t* out) {
  // Single precision gives the same product for a power of two, as every automatic scale is.
  constexpr uint64_t kMantissa = (uint64_t{1} << 52) - 1;
  const double size = std::fabs(scale);
  const bool powerOfTwo = (loadUnaligned<uint64_t>(&scale) & kMantissa) == 0;
  if constexpr (std::is_same_v<Value, int16_t>) {
    if (powerOfTwo && size >= 0x1p-15 && size <= 0.25) {
      const ShortToSymbol convert{static_cast<int16_t>(scale * 65536), static_cast<int16_t>(clip)};
      return convertAll<Value>(values, count, out, convert);
    }
  }
  if (sizeof(Value) <= 4 && powerOfTwo && size > 1e-30 && size < 1e30) {
    const RealToSymbol<float> convert{static_cast<float>(scale), static_cast<float>(clip)};
    return convertAll<Value>(values, count, out, convert);
  }
  convertAll<Value>(values, count, out, RealToSymbol<double>{scale, static_cast<double>(clip)});
}

void quantise(const Quantiser& how, double scale, const void* values, size_t count, int8_t* out) {
  const int8_t clip = static_cast<int8_t>(how.clip), flip = how.negate ? -1 : 0;
  if (how.negate) scale = -scale;
  switch (how.format) {
    case Format::kInt8:
      return convertAll<int8_t>(values, count, out, ByteToSymbol{clip, flip});
    case Format::kInt16:
      return scaleAll<int16_t>(scale, clip, values, count, out);
    case Format::kFloat32:
      return scaleAll<float>(scale, clip, values, count, out);
    case Format::kFloat64:
      return scaleAll<double>(scale, clip, values, count, out);
    default:
      const uint8_t top = static_cast<uint8_t>(lowBits(how.softBits));
      const ByteToSymbol negated{clip, static_cast<int8_t>(~flip)};
      return convertAll<uint8_t>(values, count, out,
                                 how.softBits == 8 ? LevelToSymbol{negated, top, 0, 128}
                                                   : LevelToSymbol{negated, top, 255, top});
  }
}

void distances(const double* re, const double* im, size_t count, double x, double y, double scale,
               int16_t* __restrict out) {
  for (size_t i = 0; i < count; ++i) {
    out[i] = toCost(((re[i] - x) * (re[i] - x) + (im[i] - y) * (im[i] - y)) * scale);
  }
}

void depuncture(const PunctureStep* steps, uint32_t phase, const int8_t* sent, size_t count,
                int8_t* out) {
  // Blocks a whole cycle of phases apart share a shuffle, and need not wait for each other.
  size_t cycle = 0, sentPerCycle = 0;
  for (uint32_t at = phase; cycle == 0 || (at != phase && cycle < count); cycle += 16) {
    sentPerCycle += steps[at].consumed;
    at = steps[at].nextPhase;
  }
  for (size_t first = 0; first < cycle; first += 16) {
    const PunctureStep step = steps[phase];
    for (size_t to = first, from = 0; to < count; to += cycle, from += sentPerCycle) {
      shuffleBlock(sent + from, step.shuffle, out + to);
    }
    sent += step.consumed;
    phase = step.nextPhase;
  }
}

}  // namespace
}  // namespace viterbi

// How a caller's values become symbols, as the loops in kernels/io/quantise.h are told it.
#pragma once

#include <cstdint>

namespace viterbi {

// calls/fields.h takes the last member as the limit.
enum class Format { kOffsetBinary, kPacked, kInt8, kInt16, kFloat32, kFloat64 };

struct Quantiser {
  Format format = Format::kInt8;
  int softBits = 8;  // Of kOffsetBinary; hard bits have 1.
  int clip = 127;
  bool negate = false;
};

constexpr int kLargestCost = 32767;

// Rounds half to even, like the symbols; NaN becomes 0.
inline int16_t toCost(double scaled) {
  constexpr double kRounder = 3ull << 51;
  scaled = scaled > 0 ? scaled : 0;
  scaled = scaled < kLargestCost ? scaled : kLargestCost;
  return static_cast<int16_t>(static_cast<int32_t>(scaled + kRounder - kRounder));
}

// Fills 16 coded positions from one phase of a puncture pattern.
struct PunctureStep {
  uint8_t shuffle[16];  // An index of 0x80 gives an erasure.
  uint32_t consumed, nextPhase;
};

}  // namespace viterbi

// Small integer and bit-stream helpers. Bit streams run least significant bit first.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "The native decoder needs a little-endian machine."
#endif

namespace viterbi {

constexpr uint32_t lowBits(int count) { return static_cast<uint32_t>((uint64_t{1} << count) - 1); }

constexpr int ceilLog2(size_t value) {
  int bits = 0;
  while ((size_t{1} << bits) < value) ++bits;
  return bits;
}

constexpr size_t ceilDiv(size_t value, size_t unit) { return (value + unit - 1) / unit; }
constexpr size_t roundUp(size_t value, size_t unit) { return ceilDiv(value, unit) * unit; }

constexpr bool parity(uint32_t value) {
  for (int shift = 16; shift > 0; shift /= 2) value ^= value >> shift;
  return value & 1;
}

template <class T>
T loadUnaligned(const void* from) {
  T value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

template <class T>
void storeUnaligned(void* to, T value) {
  std::memcpy(to, &value, sizeof value);
}

// At least 57 bits of the result are valid.
inline uint64_t readBits(const uint8_t* stream, size_t position) {
  return loadUnaligned<uint64_t>(stream + position / 8) >> (position % 8);
}

// One bit per byte, the most significant bit in the first byte.
constexpr uint64_t unpackByte(uint8_t byte) {
  return (byte * uint64_t{0x8040201008040201}) >> 7 & 0x0101010101010101;
}

// The reverse of unpackByte.
constexpr uint8_t packByte(uint64_t bits) {
  return static_cast<uint8_t>((bits & 0x0101010101010101) * 0x8040201008040201 >> 56);
}

constexpr uint64_t reverseEachByte(uint64_t x) {
  x = (x & 0x0f0f0f0f0f0f0f0f) << 4 | (x >> 4 & 0x0f0f0f0f0f0f0f0f);
  x = (x & 0x3333333333333333) << 2 | (x >> 2 & 0x3333333333333333);
  return (x & 0x5555555555555555) << 1 | (x >> 1 & 0x5555555555555555);
}

constexpr uint64_t reverseBytes(uint64_t x) {
  x = (x & 0x00ff00ff00ff00ff) << 8 | (x >> 8 & 0x00ff00ff00ff00ff);
  x = (x & 0x0000ffff0000ffff) << 16 | (x >> 16 & 0x0000ffff0000ffff);
  return x << 32 | x >> 32;
}

}  // namespace viterbi

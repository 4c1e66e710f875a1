// Decided bits to a bit per byte.
#pragma once

namespace viterbi {
namespace {

void unpack(const uint8_t* stream, size_t firstBit, size_t count, uint8_t* out) {
  const auto wordAt = [=](size_t bit) {
    const uint8_t* const bytes = stream + (firstBit + bit) / 8;
    const size_t shift = (firstBit + bit) % 8;
    return loadUnaligned<uint64_t>(bytes) >> shift | uint64_t{bytes[8]} << 1 << (63 - shift);
  };
  if (count < 64) {
    uint8_t bytes[64];
    unpackWord(wordAt(0), bytes);
    std::copy_n(bytes, count, out);
    return;
  }
  // The last word overlaps the one before.
  for (size_t bit = 0; bit < count - 64; bit += 64) unpackWord(wordAt(bit), out + bit);
  unpackWord(wordAt(count - 64), out + count - 64);
}

}  // namespace
}  // namespace viterbi

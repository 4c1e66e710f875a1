// An index map that all frames share. With a frame per lane it moves whole vectors.
#pragma once

#include "kernels/lanes.h"

namespace viterbi {
namespace {

// Limits signed 16-bit lanes to ±127. Only their low bytes are valid.
template <class W>
VITERBI_INLINE W limitSums(W sums) {
  // Each XOR turns the order round, so that a minimum serves for both limits.
  const W falling = (sums ^ splat<W>(0x7fff)).min(splat<W>(0x7fff + 127));
  return (falling ^ splat<W>(0xffff)).min(splat<W>(0x8000 + 127));
}

// Maps a row per byte of a vector. Rows are whole blocks of 16 bytes, and `scratch` has a vector
// for each byte of an output row, or two if the map `repeats` a position.
template <class V>
void mapLanes([[maybe_unused]] const SymbolMap& map, [[maybe_unused]] bool repeats,
              [[maybe_unused]] Rows in, [[maybe_unused]] Rows out,
              [[maybe_unused]] uint8_t* scratch) {
  if constexpr (kHasLanes<V>) {
    using W = Relaned<V, uint16_t>;
    V* const placed = reinterpret_cast<V*>(scratch);
    W* const sums = reinterpret_cast<W*>(scratch);
    const size_t positions = roundUp(map.positions, 16);
    std::memset(scratch, 0, positions * (repeats ? 2 : 1) * V::kBytes);
    V block[16];
    for (size_t first = 0; first < map.symbols; first += 16) {
      transposeRows<V, int8_t>({in.first + first, in.stride}, 16, block);
      for (size_t i = 0, count = std::min<size_t>(16, map.symbols - first); i < count; ++i) {
        const int32_t to = map.to[first + i];
        if (to < 0) continue;
        const V flip = splat<V>(-(map.flips[first + i] != 0));
        if (repeats) {
          const W both{block[i].raw}, sign{flip.raw};
          W* const sum = sums + 2 * static_cast<size_t>(to);
          sum[0] = sum[0] + (((both << 8).shiftRightSigned(8) ^ sign) - sign);
          sum[1] = sum[1] + ((both.shiftRightSigned(8) ^ sign) - sign);
        } else {
          const V limited = (block[i] ^ splat<V>(127)).min(splat<V>(254)) ^ splat<V>(127);
          placed[to] = (limited ^ flip) - flip;
        }
      }
    }
    for (size_t first = 0; first < positions; first += 16) {
      for (size_t i = 0; repeats && i < 16; ++i) {
        const W* const sum = sums + 2 * (first + i);
        block[i] = {((limitSums(sum[0]) & splat<W>(255)) | limitSums(sum[1]) << 8).raw};
      }
      storeDealt(repeats ? block : placed + first, {out.first + first, out.stride});
    }
  }
}

}  // namespace
}  // namespace viterbi

// Moving values between memory order and lanes.
#pragma once

namespace viterbi {
namespace {

template <class V>
constexpr int kLanes = V::kBytes / sizeof(typename V::Lane);

template <class V>
constexpr bool kHasLanes = kLanes<V> != 1;
// Shuffles stay within the 16-byte blocks of a vector.
template <class V>
constexpr int kBlockLanes = 16 / sizeof(typename V::Lane);

// The same vector with other lanes. It depends on V, so scalar code can leave its uses out.
template <class V, class Lane>
using Relaned = Vec<std::conditional_t<sizeof(V) != 0, Lane, void>>;

template <class V, class Number>
VITERBI_INLINE V splat(Number value) {
  return V::splat(static_cast<typename V::Lane>(value));
}

// V8 keeps loads in order but computes a value only when a store needs it, so it would load a whole
// block first and spill it all. A store that nothing reads has the values computed here.
template <class V>
VITERBI_INLINE void computeNow([[maybe_unused]] V first, [[maybe_unused]] V second) {
#ifdef VITERBI_WASM
  [[maybe_unused]] volatile auto sink = first.raw;
  sink = second.raw;
#endif
}

// Within each 16-byte block, takes the Count vectors as one run of values and deals it out:
// vector i gets values i, i + Count, i + 2 Count ... Each round of zips rotates a value's index
// left by one bit. With two vectors of four lanes:
//
//   a b c d   e f g h   ->   a e b f   c g d h   ->   a c e g   b d f h
template <class V, int Count>
VITERBI_INLINE void deal(V (&vectors)[Count]) {
  VITERBI_UNROLL
  for (int round = 1; round < kBlockLanes<V>; round *= 2) {
    V zipped[Count];
    VITERBI_UNROLL
    for (int i = 0; i < Count / 2; ++i) {
      zipped[2 * i] = vectors[i].zipLow(vectors[i + Count / 2]);
      zipped[2 * i + 1] = vectors[i].zipHigh(vectors[i + Count / 2]);
    }
    VITERBI_UNROLL
    for (int i = 0; i < Count; ++i) vectors[i] = zipped[i];
  }
}

// Lane l of vectors[i] gets value l * Count + i.
template <class V, int Count>
VITERBI_INLINE void loadDealt(const uint8_t* from, V (&vectors)[Count]) {
  VITERBI_UNROLL
  for (int i = 0; i < Count; ++i) vectors[i] = V::loadBlocks(from + 16 * i, 16 * Count);
  deal(vectors);
}

// Row l gets 16 bytes: lane l of each vector.
template <class V>
VITERBI_NOINLINE void storeDealt(const V* from, Rows rows) {
  V vectors[kBlockLanes<V>];
  VITERBI_UNROLL
  for (int i = 0; i < kBlockLanes<V>; ++i) vectors[i] = from[i];
  deal(vectors);
  VITERBI_UNROLL
  for (int i = 0; i < kBlockLanes<V>; ++i) {
    vectors[i].storeBlocks(rows[i], kBlockLanes<V> * rows.stride);
  }
}

// Vector i gets symbol i of every row, a row per lane. Reads and writes whole blocks of 16 bytes.
template <class V, class Symbol>
void transposeRows(Rows rows, size_t count, V* out) {
  constexpr int kLaneBits = 8 * sizeof(typename V::Lane), kSymbolBits = 8 * sizeof(Symbol);
  for (size_t byte = 0; byte < count * sizeof(Symbol); byte += 16) {
    V vectors[kBlockLanes<V>];
    VITERBI_UNROLL
    for (int i = 0; i < kBlockLanes<V>; ++i) {
      vectors[i] = V::loadBlocks(rows[i] + byte, kBlockLanes<V> * rows.stride);
    }
    deal(vectors);
    VITERBI_UNROLL
    for (V packed : vectors) {
      if constexpr (kLaneBits == kSymbolBits) {
        *out++ = packed;
      } else {
        VITERBI_UNROLL
        for (int above = kLaneBits - kSymbolBits; above >= 0; above -= kSymbolBits) {
          *out++ = (packed << above).shiftRightSigned(kLaneBits - kSymbolBits);
        }
      }
    }
  }
}

// A vector per symbol: each lane's own with a frame per lane, or the first row's in every lane.
template <class V, class Symbol>
void symbolsToVectors(Rows rows, size_t count, bool framePerLane, V* out) {
  if constexpr (kHasLanes<V>) {
    if (framePerLane) return transposeRows<V, Symbol>(rows, count, out);
  }
  for (size_t i = 0; i < count; ++i) {
    out[i] = splat<V>(loadUnaligned<Symbol>(rows.first + i * sizeof(Symbol)));
  }
}

}  // namespace
}  // namespace viterbi

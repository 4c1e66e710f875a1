// The inner loops of the work around the decoder, and the plain data that they are given.
#pragma once

#include <vector>

#include "isa/kernel.h"

namespace viterbi {

// Sums of symbols.
struct Level {
  int32_t even = 0, odd = 0, magnitude = 0;
};

struct Weight {
  uint32_t present = 0;
  double magnitude = 0;
};

struct Tally {
  uint64_t wrong = 0, present = 0, cost = 0, magnitude = 0, energy = 0;
};

// Patterns as sums of entries in tables that all of them share. At each position, the tables hold
// the symbol; its sum and difference with the next of its parity; and all eight sums of four such.
// Those for the energy hold the sums of 1, 4 and 16 neighbours' squares.
struct Correlator {
  static constexpr size_t kSingle = 0, kPairs = 1, kQuads = 3, kTables = 11, kEnergyTables = 3;
  // A table's entries from here before its end are spoilt.
  static constexpr size_t kMargin = 192;

  // The terms of a pattern's even or odd taps: the added ones, and then the subtracted ones.
  struct Half {
    uint32_t added, subtracted;
  };

  size_t tableLength = 0, span = 0;
  bool combines = false;  // Whether any term lies beyond the first table of its kind.
  bool apart = false;
  std::vector<Half> halves;
  std::vector<uint32_t> terms, energyTerms;  // Each a table × tableLength + a tap.
  double bar = 0;

  size_t scratchBytes() const { return 4 * (kTables + kEnergyTables + 3) * tableLength; }
};

struct Peak {
  int32_t place, pattern, even, odd, energy;
};

struct PeakList {
  size_t room = 0, found = 0;
  std::vector<Peak> kept;

  void add(const Peak& peak) {
    if (found++ < room) kept.push_back(peak);
  }
};

// Symbol i, negated if flips[i], is added to position to[i], unless that is negative.
struct SymbolMap {
  static constexpr size_t kMostRepeats = 255;  // For sums in 16 bits.

  const int32_t* to;
  const uint8_t* flips;
  size_t symbols, positions;
};

// A factor in GF(256), as its products with the low and with the high half of a byte.
struct alignas(32) Multiplier {
  uint8_t low[16], high[16];
};

// Each row is `width` low halves of bytes, and then their high halves.
struct NibbleMatrix {
  const uint8_t* rows;
  size_t width, stride;  // The width is whole vectors.
};

// kernels/frames/ describes these.
struct FrameLoops {
  Level (*measureLevel)(const int8_t* symbols, size_t count);
  void (*turn)(const int8_t* symbols, size_t count, int partner, bool negateEven, bool negateOdd,
               int8_t* out);
  void (*mapLanes)(const SymbolMap& map, bool repeats, Rows in, Rows out, uint8_t* scratch);
  void (*findPeaks)(const Correlator& correlator, const int8_t* symbols, size_t positions,
                    int32_t firstPlace, uint8_t* scratch, PeakList& peaks);
  void (*compareSigns)(const int8_t* symbols, const uint8_t* signs, size_t count, Tally& tally);
  Weight (*weigh)(const int8_t* symbols, size_t count);
  void (*combineRows)(const Multiplier* multipliers, const uint8_t* factors, size_t stride,
                      size_t count, NibbleMatrix matrix, uint8_t* out);
  void (*addMultiple)(const uint8_t* base, const Multiplier& factor, const uint8_t* added,
                      size_t count, uint8_t* out);
};

}  // namespace viterbi

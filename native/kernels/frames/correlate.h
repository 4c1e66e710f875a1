// Finds where patterns of signs match a row. Vectors give each position its best correlation and
// its energy, and the few positions that come near the bar are then looked at exactly.
#pragma once

#include "kernels/lanes.h"

namespace viterbi {
namespace {

template <class V>
class PeakFinder {
  using Lane = typename V::Lane;
  using Wide = Vec<uint32_t>;
  // Vectors per term, which share the load of its offset.
  static constexpr int kRun = 4;

 public:
  PeakFinder(const Correlator& correlator, uint8_t* scratch)
      : how_(correlator),
        length_(correlator.tableLength),
        squares_(reinterpret_cast<uint32_t*>(scratch)),
        energies_(squares_ + Correlator::kEnergyTables * length_),
        tables_(reinterpret_cast<Lane*>(energies_ + length_)),
        best_(tables_ + Correlator::kTables * length_),
        near_(reinterpret_cast<uint8_t*>(best_ + length_)) {}

  void run(const int8_t* symbols, size_t positions, int32_t firstPlace, PeakList& peaks) {
    const size_t count = positions + how_.span;
    widen(symbols, count, tables_, squares_);
    if (how_.combines) combine(count);
    for (size_t at = 0; at < positions; at += kRun * kLanes<Wide>) addEnergies(at);
    for (size_t at = 0; at < positions; at += kRun * kLanes<V>) findBest(at);
    // A little under the bar, for the sake of single precision.
    const double bar = std::min(std::max(how_.bar, 0.0), 1e9) * (0.9999 / 16);
    markNear(best_, energies_, static_cast<float>(bar), positions, near_);
    storeUnaligned(near_ + positions, uint64_t{0});
    for (size_t first = 0; first < positions; first += 8) {
      if (loadUnaligned<uint64_t>(near_ + first) == 0) continue;
      for (size_t at = first; at < first + 8; ++at) {
        if (near_[at]) examine(at, firstPlace, peaks);
      }
    }
  }

 private:
  static void widen(const int8_t* __restrict symbols, size_t count, Lane* __restrict singles,
                    uint32_t* __restrict squares) {
    for (size_t i = 0; i < count; ++i) {
      singles[i] = static_cast<Lane>(symbols[i]);
      squares[i] = static_cast<uint16_t>(symbols[i] * symbols[i]);
    }
  }

  static void markNear(const Lane* __restrict best, const uint32_t* __restrict energies, float bar,
                       size_t count, uint8_t* __restrict marks) {
    for (size_t i = 0; i < count; ++i) {
      const auto sum = static_cast<float>(static_cast<int32_t>(best[i]));
      marks[i] = sum * sum > bar * static_cast<float>(static_cast<int32_t>(energies[i]));
    }
  }

  void combine(size_t count) {
    const size_t length = length_;
    for (Lane *at = tables_, *const end = at + count; at < end; at += kLanes<V>) {
      const V a = V::load(at), b = V::load(at + 2), c = V::load(at + 4), d = V::load(at + 6);
      const V early[] = {a + b, a - b}, late[] = {c + d, c - d};
      VITERBI_UNROLL
      for (size_t i = 0; i < 2; ++i) {
        early[i].store(at + (Correlator::kPairs + i) * length);
        // Bit j of a table's number says whether tap j + 1 differs in sign from the first.
        Lane* const quads = at + (Correlator::kQuads + i) * length;
        (early[i] + late[0]).store(quads);
        (early[i] - late[1]).store(quads + 2 * length);
        (early[i] + late[1]).store(quads + 4 * length);
        (early[i] - late[0]).store(quads + 6 * length);
      }
    }
    for (size_t table = 0, gap = 1; table + 1 < Correlator::kEnergyTables; ++table, gap *= 4) {
      for (uint32_t *at = squares_ + table * length, *const end = at + count; at < end;
           at += kLanes<Wide>) {
        (Wide::load(at) + Wide::load(at + gap) + Wide::load(at + 2 * gap) +
         Wide::load(at + 3 * gap))
            .store(at + length);
      }
    }
  }

  void addEnergies(size_t at) {
    Wide sums[kRun];
    for (Wide& sum : sums) sum = splat<Wide>(0);
    for (const uint32_t term : how_.energyTerms) {
      VITERBI_UNROLL
      for (int i = 0; i < kRun; ++i)
        sums[i] = sums[i] + Wide::load(squares_ + at + term + i * kLanes<Wide>);
    }
    VITERBI_UNROLL
    for (int i = 0; i < kRun; ++i) sums[i].store(energies_ + at + i * kLanes<Wide>);
  }

  static VITERBI_INLINE V sizeOf(V sum) { return sum.min(splat<V>(0) - sum); }

  static VITERBI_INLINE void addHalf(const Lane* from, Correlator::Half half, const uint32_t*& term,
                                     V (&sums)[kRun]) {
    VITERBI_UNROLL
    for (int i = 0; i < kRun; ++i) sums[i] = splat<V>(0);
    for (const uint32_t* const end = term + half.added; term != end; ++term) {
      VITERBI_UNROLL
      for (int i = 0; i < kRun; ++i) sums[i] = sums[i] + V::load(from + *term + i * kLanes<V>);
    }
    for (const uint32_t* const end = term + half.subtracted; term != end; ++term) {
      VITERBI_UNROLL
      for (int i = 0; i < kRun; ++i) sums[i] = sums[i] - V::load(from + *term + i * kLanes<V>);
    }
  }

  void findBest(size_t at) {
    const V all = splat<V>(-1);
    V best[kRun], even[kRun], odd[kRun];  // The first is inverted, since there is no maximum.
    for (V& lanes : best) lanes = all;
    const uint32_t* term = how_.terms.data();
    for (size_t half = 0; half < how_.halves.size(); half += 2) {
      addHalf(tables_ + at, how_.halves[half], term, even);
      addHalf(tables_ + at, how_.halves[half + 1], term, odd);
      VITERBI_UNROLL
      for (int i = 0; i < kRun; ++i) {
        const V sum = how_.apart ? sizeOf(even[i]) + sizeOf(odd[i]) : sizeOf(even[i] + odd[i]);
        best[i] = best[i].min(sum ^ all);
      }
    }
    VITERBI_UNROLL
    for (int i = 0; i < kRun; ++i) (best[i] ^ all).store(best_ + at + i * kLanes<V>);
  }

  void examine(size_t at, int32_t firstPlace, PeakList& peaks) const {
    const auto energy = static_cast<int32_t>(energies_[at]);
    const uint32_t* term = how_.terms.data();
    for (size_t pattern = 0; 2 * pattern < how_.halves.size(); ++pattern) {
      int32_t sums[2] = {0, 0};
      for (size_t side = 0; side < 2; ++side) {
        const Correlator::Half half = how_.halves[2 * pattern + side];
        for (uint32_t i = 0; i < half.added + half.subtracted; ++i) {
          const int32_t entry = static_cast<int16_t>(tables_[at + *term++]);
          sums[side] += i < half.added ? entry : -entry;
        }
      }
      const double sum =
          how_.apart ? std::abs(sums[0]) + std::abs(sums[1]) : std::abs(sums[0] + sums[1]);
      if (sum == 0 || 16 * sum * sum < how_.bar * energy) continue;
      peaks.add({firstPlace + static_cast<int32_t>(at), static_cast<int32_t>(pattern), sums[0],
                 sums[1], energy});
    }
  }

  const Correlator& how_;
  const size_t length_;
  uint32_t *const squares_, *const energies_;
  Lane *const tables_, *const best_;
  uint8_t* const near_;
};

// `positions` + the span is at most the tables' length less their margin.
template <class V>
void findPeaks(const Correlator& correlator, const int8_t* symbols, size_t positions,
               int32_t firstPlace, uint8_t* scratch, PeakList& peaks) {
  PeakFinder<V>(correlator, scratch).run(symbols, positions, firstPlace, peaks);
}

}  // namespace
}  // namespace viterbi

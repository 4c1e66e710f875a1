// Add-compare-select for one frame of a small rate 1/n code, with all metrics in registers.
//
// One frame is a chain of dependent steps, so what counts is the delay of each. Here no metric ever
// moves to a new home: a step combines the two positions that differ in one bit, and the new input
// takes that bit's place. With four states, where the inputs are u and then w:
//
//   position      00     01     10     11     each combines with
//   holds [b a]   [0 0]  [0 1]  [1 0]  [1 1]  its neighbour in bit 0, where a is the oldest
//   then  [u b]   [0 0]  [1 0]  [0 1]  [1 1]  its neighbour in bit 1, where b is
//   then  [w u]   [0 0]  [0 1]  [1 0]  [1 1]  and every state is at its own position again
//
// So a step is one swap, an addition and a minimum. The bits of a position that are about to be
// replaced are the decisions of the paths that start there, and serve as its tag. A column holds
// each tag at those same bits.
//
// A step's costs are one block of eight labels, from which each lane looks up its own. That serves
// antipodal codes of two or three `Outputs`. With `Outputs` 0 any code is served, from two blocks
// of three outputs each, but without a history or soft output.
//
// Four states fill half a vector. The other half holds a copy, and there is no history either.
//
// One chain leaves most of the CPU idle, so a few frames can also take their steps in turn.
#pragma once

#include "kernels/forward.h"

namespace viterbi {
namespace {

// The rotation is a transposition, which compilers do well once they know its sides.
template <int Memory, int Phase = 0>
VITERBI_INLINE void transposeRotated(const uint16_t* __restrict rotated, int phase,
                                     uint16_t* __restrict metrics) {
  if constexpr (Phase + 1 < Memory) {
    if (phase != Phase) return transposeRotated<Memory, Phase + 1>(rotated, phase, metrics);
  }
  for (uint32_t newer = 0; newer < 1u << Phase; ++newer) {
    for (uint32_t older = 0; older < 1u << (Memory - Phase); ++older) {
      metrics[newer << (Memory - Phase) | older] = rotated[older << Phase | newer];
    }
  }
}

// Puts metrics back in the order of their states. All kernels of one memory share it.
template <int Memory>
VITERBI_NOINLINE void unrotate(const uint16_t* __restrict rotated, int phase,
                               uint16_t* __restrict metrics) {
  transposeRotated<Memory>(rotated, phase, metrics);
}

// The traceback. Frames take turns, so their chains of loads overlap.
template <int Memory, int TagBits, int Frames>
VITERBI_NOINLINE void walkRotated(const LoneFrame* frames, size_t steps, size_t firstBit) {
  constexpr size_t kColumn = RotationTables::positionsFor(Memory);
  const uint16_t* column[Frames];
  uint8_t* row[Frames];
  uint64_t path[Frames];
  uint32_t position[Frames];
  const auto back = [&](int f, int part) {
    const uint32_t mask = lowBits(TagBits) << part * TagBits;
    position[f] = (position[f] & ~mask) | (column[f][position[f]] & mask);
  };
  const int rest = steps % Memory;
  size_t bit = firstBit + steps - rest;
  VITERBI_UNROLL
  for (int f = 0; f < Frames; ++f) {
    column[f] = reinterpret_cast<const uint16_t*>(frames[f].columns) + steps / Memory * kColumn;
    row[f] = frames[f].path;
    path[f] = readBits(row[f], bit + rest);
    position[f] = *frames[f].address;
    if (rest == 0) continue;
    position[f] = RotationTables::position(position[f], rest, Memory);
    for (int part = (rest - 1) / TagBits; part >= 0; --part) back(f, part);
    path[f] = path[f] << rest | (position[f] & lowBits(rest));
    storeUnaligned(row[f] + bit / 8, path[f] << bit % 8);
  }
  // A state is the decisions that follow it.
  while (bit > firstBit) {
    bit -= Memory;
    VITERBI_UNROLL
    for (int f = 0; f < Frames; ++f) {
      column[f] -= kColumn;
      VITERBI_UNROLL
      for (int part = (Memory - 1) / TagBits; part >= 0; --part) back(f, part);
      path[f] = path[f] << Memory | position[f];
      storeUnaligned(row[f] + bit / 8, path[f] << bit % 8);
    }
  }
  for (int f = 0; f < Frames; ++f) *frames[f].address = position[f];
}

template <class V, int Memory, int Outputs>
class RotationKernel final : public MetricKernel<V, LoneKernel> {
 public:
  explicit RotationKernel(Layout&& chosen)
      : MetricKernel<V, LoneKernel>(std::move(chosen)),
        costs_(std::get<RotationTables>(this->layout.tables).costs.data()),
        outputs_(this->layout.sizes.symbolsPerStep) {
    std::memcpy(branches_, std::get<RotationTables>(this->layout.tables).branches.data(),
                sizeof branches_);
    for (uint32_t position = 0; position < kPositions; ++position) {
      for (int part = 0; part < kParts; ++part) {
        untagged_[part][position] = static_cast<uint16_t>(~position >> part * kTagBits & kTagMask);
      }
    }
    for (int block = 0; block < kBlocks; ++block) {
      const uint32_t crossing = std::get<RotationTables>(this->layout.tables).crossing;
      for (int byte = 0; byte < V::kBytes; ++byte)
        opposites_[block][byte] =
            static_cast<uint8_t>((byte & 15) ^ 2 * (crossing >> 3 * block & 7));
    }
    for (int bit = 0; bit < 3; ++bit) {
      for (int byte = 0; byte < V::kBytes; ++byte)
        swaps_[bit][byte] = static_cast<uint8_t>((byte & 15) ^ 2 << bit);
    }
  }

  void forward(Progress& progress, Rows symbols, size_t steps, uint8_t* columns) const override {
    if constexpr (kComplete) {
      if (progress.historyStride) {
        const LoneFrame frame{&progress, symbols.first, progress.nextMetrics, nullptr, nullptr};
        return run<true, 1>(&frame, 1, steps);
      }
    }
    const LoneFrame frame{&progress, symbols.first, columns, nullptr, nullptr};
    run<false, 1>(&frame, 1, steps);
  }

  void forwardTogether(const LoneFrame* frames, size_t count, size_t steps) const override {
    run<false, kWidth>(frames, count, steps);
  }

  void traceback(const uint8_t* columns, size_t steps, int, uint32_t* address, Rows paths,
                 size_t firstBit, size_t) const override {
    const LoneFrame frame{nullptr, nullptr, const_cast<uint8_t*>(columns), address, paths.first};
    walkRotated<Memory, kTagBits, 1>(&frame, steps, firstBit);
  }

  void tracebackTogether(const LoneFrame* frames, size_t count, size_t steps) const override {
    for (size_t i = 0; i < count; i += kWidth)
      walkRotated<Memory, kTagBits, kWidth>(frames + i, steps, 0);
  }

  Metric softOutput(const uint8_t* symbols, size_t steps, bool fromZero, bool toZero,
                    uint8_t* scratch, int16_t* ratios) const override {
    if constexpr (kComplete) return bothWays(symbols, steps, fromZero, toZero, scratch, ratios);
    require(false, "soft output needs symmetric butterflies");
    return 0;
  }

 private:
  VITERBI_INLINE Metric bothWays(const uint8_t* symbols, size_t steps, bool fromZero, bool toZero,
                                 uint8_t* scratch, int16_t* ratios) const {
    V* kept = reinterpret_cast<V*>(scratch);
    Metrics v;
    Normaliser normaliser{splat<V>(0), 0};
    open(v, fromZero);
    for (size_t done = 0; done < steps; done += Memory) {
      plainSteps<false, 0>(v, symbols + done * Outputs, steps - done, normaliser.next(lowestOf(v)));
      keep(v, kept);
      kept += kVectors;
    }
    const Metric metric = normaliser.removed + firstLane(toZero ? v.of[0] : lowestOf(v));

    open(v, toZero);
    normaliser.due = splat<V>(0);
    for (size_t done = roundUp(steps, Memory); done > 0;) {
      done -= Memory;
      kept -= kVectors;
      Metrics totals;
      VITERBI_UNROLL
      for (int r = 0; r < kVectors; ++r) totals.of[r] = v.of[r] + kept[r];
      writeRatios(totals, ratios + done);
      plainSteps<true, 0>(v, symbols + done * Outputs, steps - done, normaliser.next(lowestOf(v)));
    }
    return metric;
  }

  static constexpr bool kSymmetric = Outputs > 0;
  static constexpr int kBlocks = kSymmetric ? 1 : 2;
  static constexpr uint32_t kStates = 1u << Memory,
                            kPositions = RotationTables::positionsFor(Memory);
  static constexpr bool kComplete = kSymmetric && kStates == kPositions;
  static constexpr int kLaneBits = std::min<int>(Memory, ceilLog2(kLanes<V>));
  static constexpr int kVectors = kPositions / kLanes<V>;
  static constexpr int kWidth = kComplete && kVectors <= RotationTables::kMostPairedVectors ? 2 : 1;
  static constexpr int kTagBits = RotationTables::tagStepsFor(Memory, kSymmetric);
  static constexpr uint32_t kTagMask = lowBits(kTagBits);
  static constexpr int kParts = ceilDiv(Memory, kTagBits);  // The tags in a group.

  struct Metrics {
    V of[kVectors];
  };

  static VITERBI_INLINE uint16_t firstLane(V vector) { return loadUnaligned<uint16_t>(&vector); }

  static VITERBI_INLINE void keep(const Metrics& v, V* to) {
    VITERBI_UNROLL
    for (int r = 0; r < kVectors; ++r) to[r] = v.of[r];
  }

  // Exchanges the lanes that differ in one bit.
  template <int Bit>
  VITERBI_INLINE V swapped(V vector) const {
    if constexpr (Bit < 3) {
      return vector.lookUp(V::load(swaps_[Bit]));
    } else {
      return vector.template swapBlocks<1 << (Bit - 3)>();
    }
  }

  template <int Bit>
  VITERBI_INLINE V partner(const Metrics& v, int r) const {
    if constexpr (Bit < kLaneBits) {
      return swapped<Bit>(v.of[r]);
    } else {
      return v.of[r ^ 1 << (Bit - kLaneBits)];
    }
  }

  // Each lane gets the minimum of those that differ from it only below bit `End`.
  template <int End>
  VITERBI_INLINE V lowestBelow(V vector) const {
    if constexpr (End == 0) {
      return vector;
    } else {
      return lowestBelow<End - 1>(vector.min(swapped<End - 1>(vector)));
    }
  }

  VITERBI_INLINE V lowestOf(const Metrics& v) const {
    V lowest = v.of[0];
    VITERBI_UNROLL
    for (int r = 1; r < kVectors; ++r) lowest = lowest.min(v.of[r]);
    return lowestBelow<kLaneBits>(lowest);
  }

  // Keeps metrics in range. Each group subtracts what the lowest was a group earlier, so no step
  // waits for that minimum.
  struct Normaliser {
    V due;
    Metric removed;

    VITERBI_INLINE V next(V lowest) {
      const V now = due;
      due = lowest - now;
      removed += firstLane(now);
      return now;
    }
  };

  // The costs of all labels, in every block.
  VITERBI_INLINE V costsOf(const uint8_t* symbols) const {
    V costs = V::splatBlock(costs_ + 8 * symbols[0]);
    VITERBI_UNROLL
    for (int i = 1; i < Outputs; ++i)
      costs = costs + V::splatBlock(costs_ + 8 * (256 * i + symbols[i]));
    return costs;
  }

  // A butterfly is symmetric, so this serves both directions.
  template <int Phase>
  VITERBI_INLINE void step(Metrics& v, V costs) const {
    // Antipodal: a lane's two branches have opposite labels, whose costs always add up to the same.
    const V both = costs + costs.lookUp(V::load(opposites_[0]));
    constexpr int kTwin = Phase < kLaneBits ? 0 : 1 << (Phase - kLaneBits);
    Metrics next;
    VITERBI_UNROLL
    for (int r = 0; r < kVectors; ++r) {
      const V staying = costs.lookUp(V::load(branches_[Phase][0][r & ~kTwin]));
      next.of[r] = (v.of[r] + staying).min(partner<Phase>(v, r) + (both - staying));
    }
    VITERBI_UNROLL
    for (int r = 0; r < kVectors; ++r) v.of[r] = next.of[r];
  }

  VITERBI_INLINE int outputs() const { return kSymmetric ? Outputs : outputs_; }

  // A step of any code, which also subtracts `lowest`.
  template <int Phase>
  VITERBI_INLINE void anyStep(Metrics& v, const uint8_t* symbols, V lowest) const {
    V costs[2] = {splat<V>(0) - lowest, splat<V>(0)};
    VITERBI_UNROLL
    for (int i = 0; i < RotationTables::kMostOutputs; ++i) {
      if (i >= outputs_) break;
      costs[i / 3] = costs[i / 3] + V::splatBlock(costs_ + 8 * (256 * i + symbols[i]));
    }
    const V opposite[2] = {costs[0].lookUp(V::load(opposites_[0])),
                           costs[1].lookUp(V::load(opposites_[1]))};
    Metrics next;
    VITERBI_UNROLL
    for (int r = 0; r < kVectors; ++r) {
      const V low = V::load(branches_[Phase][0][r]), high = V::load(branches_[Phase][1][r]);
      const V staying = costs[0].lookUp(low) + costs[1].lookUp(high);
      const V crossing = opposite[0].lookUp(low) + opposite[1].lookUp(high);
      next.of[r] = (v.of[r] + staying).min(partner<Phase>(v, r) + crossing);
    }
    keep(next, v.of);
  }

  // One frame's part in a forward pass.
  struct Chain {
    Metrics v;
    Normaliser normaliser;
    const uint8_t* symbols;
    V* column;
  };

  // Adds the step's tags to the column, if they are complete; for a history, stores the metrics
  // with their tags instead.
  template <bool History, int Phase>
  VITERBI_INLINE void taggedStep(Chain& chain, bool last) const {
    constexpr int kPart = Phase / kTagBits;
    Metrics& v = chain.v;
    const V lowest =
        Phase == 0 ? chain.normaliser.next(lowestOf(v) & splat<V>(~kTagMask)) : splat<V>(0);
    if constexpr (Phase % kTagBits == 0) {
      VITERBI_UNROLL
      for (int r = 0; r < kVectors; ++r) {
        v.of[r] = (v.of[r] | splat<V>(kTagMask)) ^ V::load(untagged_[kPart] + r * kLanes<V>);
      }
    }
    if constexpr (kSymmetric) {
      step<Phase>(v, costsOf(chain.symbols + Phase * Outputs) - lowest);
    } else {
      anyStep<Phase>(v, chain.symbols + Phase * outputs_, lowest);
    }
    if constexpr (History) {
      keep(v, chain.column + Phase * kVectors);
    } else if (last || (Phase + 1) % kTagBits == 0) {
      VITERBI_UNROLL
      for (int r = 0; r < kVectors; ++r) {
        const V tags = (v.of[r] & splat<V>(kTagMask)) << kPart * kTagBits;
        chain.column[r] = kPart == 0 ? tags : chain.column[r] | tags;
      }
    }
  }

  // The steps of a group from `Phase` on, but only the first `count`.
  template <bool History, int Phase, class... Chains>
  VITERBI_INLINE void taggedSteps(size_t count, Chains&... chains) const {
    const bool last = Phase + 1 == Memory || Phase + 1 == count;
    (taggedStep<History, Phase>(chains, last), ...);
    if constexpr (Phase + 1 < Memory) {
      if (!last) taggedSteps<History, Phase + 1>(count, chains...);
    }
  }

  template <bool History, class... Chains>
  VITERBI_INLINE void runChains(size_t steps, Chains&... chains) const {
    for (size_t done = 0; done < steps; done += Memory) {
      taggedSteps<History, 0>(steps - done, chains...);
      ((chains.symbols += Memory * outputs(), chains.column += (History ? Memory : 1) * kVectors),
       ...);
    }
  }

  VITERBI_INLINE Chain begin(const LoneFrame& frame) const {
    Chain chain{{}, {splat<V>(0), 0}, frame.symbols, reinterpret_cast<V*>(frame.columns)};
    VITERBI_UNROLL
    for (int r = 0; r < kVectors; ++r)
      chain.v.of[r] = V::load(frame.progress->metrics + r * V::kBytes);
    if (frame.progress->ceiling > this->layout.sizes.penalty())
      chain.normaliser.due = lowestOf(chain.v);
    return chain;
  }

  VITERBI_INLINE void end(const Chain& chain, size_t steps, Progress& progress) const {
    progress.removed[0] += chain.normaliser.removed >> kTagBits;
    progress.ceiling = this->layout.sizes.largestMetric();
    if (progress.historyStride) progress.metrics = progress.costs;
    alignas(V::kBytes) uint16_t rotated[kPositions];
    VITERBI_UNROLL
    for (int r = 0; r < kVectors; ++r)
      (chain.v.of[r] & splat<V>(~kTagMask)).store(rotated + r * kLanes<V>);
    auto* const metrics = reinterpret_cast<uint16_t*>(progress.metrics);
    unrotate<Memory>(rotated, steps % Memory, metrics);
    std::copy_n(metrics, kPositions - kStates, metrics + kStates);
  }

  // Takes `count` frames, `Width` at a time.
  template <bool History, int Width>
  VITERBI_NOINLINE void run(const LoneFrame* frames, size_t count, size_t steps) const {
    for (; count > 0 && steps > 0; count -= Width, frames += Width) {
      Chain first = begin(frames[0]);
      if constexpr (Width == 1) {
        runChains<History>(steps, first);
      } else {
        Chain second = begin(frames[1]);
        runChains<History>(steps, first, second);
        end(second, steps, *frames[1].progress);
      }
      end(first, steps, *frames[0].progress);
    }
  }

  // A ratio must be able to outweigh mending both ends of a path, as in soft_layout.cc.
  VITERBI_INLINE void open(Metrics& v, bool onlyZero) const {
    uint16_t first[kLanes<V>];
    const V others = splat<V>(onlyZero ? (2 * Memory + 2) * this->layout.sizes.stepCost : 0);
    others.store(first);
    first[0] = 0;
    VITERBI_UNROLL
    for (int r = 0; r < kVectors; ++r) v.of[r] = r == 0 ? V::load(first) : others;
  }

  // The first `count` steps of a group, in either direction and without tags.
  template <bool Backward, int Index>
  VITERBI_INLINE void plainSteps(Metrics& v, const uint8_t* symbols, size_t count, V lowest) const {
    constexpr int kPhase = Backward ? Memory - 1 - Index : Index;
    if (static_cast<size_t>(kPhase) < count) {
      const V costs = costsOf(symbols + kPhase * Outputs).shiftRightSigned(kTagBits);
      step<kPhase>(v, kPhase == 0 ? costs - lowest : costs);
    }
    if constexpr (Index + 1 < Memory) plainSteps<Backward, Index + 1>(v, symbols, count, lowest);
  }

  // Bit j of a position is the input of the group's step j.
  VITERBI_INLINE void writeRatios(const Metrics& totals, int16_t* ratios) const {
    V all = totals.of[0];
    VITERBI_UNROLL
    for (int r = 1; r < kVectors; ++r) all = all.min(totals.of[r]);
    writeLaneRatios<kLaneBits - 1>(all, ratios);
    VITERBI_UNROLL
    for (int bit = kLaneBits; bit < Memory; ++bit) {
      V with[2] = {splat<V>(-1), splat<V>(-1)};
      VITERBI_UNROLL
      for (int r = 0; r < kVectors; ++r) {
        V& side = with[r >> (bit - kLaneBits) & 1];
        side = side.min(totals.of[r]);
      }
      ratios[bit] = static_cast<int16_t>(
          firstLane(lowestBelow<kLaneBits>(with[1]) - lowestBelow<kLaneBits>(with[0])));
    }
  }

  // `totals` are already the lowest over every bit above `Bit`.
  template <int Bit>
  VITERBI_INLINE void writeLaneRatios(V totals, int16_t* ratios) const {
    const V sides = lowestBelow<Bit>(totals);
    ratios[Bit] = static_cast<int16_t>(firstLane(swapped<Bit>(sides) - sides));
    if constexpr (Bit > 0) writeLaneRatios<Bit - 1>(totals.min(swapped<Bit>(totals)), ratios);
  }

  const uint16_t* const costs_;
  const int outputs_;
  alignas(V::kBytes) uint8_t branches_[Memory][kBlocks][kVectors][V::kBytes];
  alignas(V::kBytes)
      uint16_t untagged_[kParts][kPositions];  // Turns a tag of all ones into the position's.
  alignas(V::kBytes) uint8_t swaps_[3][V::kBytes], opposites_[kBlocks][V::kBytes];
};

template <class V, int Memory = kLanes<V> == RotationTables::kLeastPositions
                                    ? RotationTables::kLeastMemory
                                    : ceilLog2(kLanes<V>)>
LoneKernel* newRotationKernel(Layout& layout) {
  if constexpr (Memory < RotationTables::kMostMemory &&
                (1 << Memory) < kLanes<V> * RotationTables::kMostVectors) {
    if (layout.sizes.groupSteps > Memory) return newRotationKernel<V, Memory + 1>(layout);
  }
  if constexpr ((1 << Memory) <= kLanes<V> * RotationTables::kMostGeneralVectors) {
    if (!std::get<RotationTables>(layout.tables).symmetric)
      return new RotationKernel<V, Memory, 0>(std::move(layout));
  }
  if (layout.sizes.symbolsPerStep == 2) return new RotationKernel<V, Memory, 2>(std::move(layout));
  return new RotationKernel<V, Memory, 3>(std::move(layout));
}

}  // namespace
}  // namespace viterbi

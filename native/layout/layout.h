// The tables that tell a kernel how a trellis lies in vectors. They are plain data, built without
// any instruction set's flags. docs/architecture.md has the reasoning.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <variant>
#include <vector>

#include "code/minimal_trellis.h"
#include "layout/cost_recipe.h"
#include "support/architecture.h"
#include "support/bit_map.h"

namespace viterbi {

using Metric = int64_t;

// A time-varying trellis runs `prefix` sections once, and then `period` sections over and over.
struct SectionOrder {
  size_t prefix = 0, period = 1;
  size_t sectionAt(size_t step) const {
    return step < prefix + period ? step : prefix + (step - prefix) % period;
  }
  size_t after(size_t section) const {
    return section + 1 < prefix + period ? section + 1 : prefix;
  }
  // The section of step `step` - 1, given that of `step`.
  size_t before(size_t section, size_t step) const {
    return section == prefix && step > prefix ? prefix + period - 1 : section - 1;
  }
};

// The sizes that all kernels share, and the bounds that keep their metrics exact.
//
// A lane is [ path metric | tagBits of recent decisions ]. An unsigned minimum then compares,
// selects, breaks ties and records the survivor at once. After each group of steps the tags move
// to a column of the survivor store.
struct Sizes {
  int laneBytes = 0;
  int lanes = 0;
  bool framePerLane = false;  // Otherwise each lane holds a state of one frame.
  bool antipodal = false;
  uint32_t states = 0;
  size_t vectors = 0;  // That hold one step's metrics.
  int symbolsPerStep = 0;
  int symbolBytes = 1;
  int decisionBits = 0;
  int pathBits = 0;  // That a traceback writes per step.
  int groupSteps = 0;
  int tagSteps = 0;     // If not 0, tags move out this often, within a group.
  Metric stepCost = 0;  // No branch costs more.
  int mixingSteps = 0;  // Every state reaches every other in this many steps.

  SectionOrder sections;

  int frames() const { return framePerLane ? lanes : 1; }
  int vectorBytes() const { return lanes * laneBytes; }
  size_t stepBytes() const { return size_t{1} * symbolsPerStep * symbolBytes; }
  int tagBits() const { return (tagSteps ? tagSteps : groupSteps) * decisionBits; }
  // More than any two live metrics differ by, so it stands for "not a start state".
  Metric penalty() const { return mixingSteps * stepCost + 1; }
  Metric largestMetric() const {
    return static_cast<Metric>(~uint64_t{0} >> (64 - 8 * laneBytes + tagBits()));
  }
  // Of two antipodal branches one costs half a step at most, so survivors grow half as fast.
  Metric groupGrowth() const {
    return antipodal ? (groupSteps * stepCost + 1) / 2 : groupSteps * stepCost;
  }
  // A group that starts with no metric above this cannot overflow, even on its losing branches.
  Metric highestCeiling() const {
    return largestMetric() - groupGrowth() - (antipodal ? (stepCost + 1) / 2 : 0);
  }
  bool exact() const { return penalty() <= highestCeiling(); }
};

constexpr int fieldBitsFor(int tagBits) { return 1 << ceilLog2(tagBits); }

// Where a tag lies in a column: byte << 5 | bit. Vectors shift their tags into a word in the order
// they are made, so the first ends highest.
uint32_t tagSlot(const Sizes& sizes, int fieldBits, uint32_t vectorOrder, uint32_t lane);

// Rate 1/n codes, with a whole group of steps fused in registers. Address = state.
struct CascadeTables {
  static constexpr int kMaxSteps = 4;
  // Where `Sizes::tagSteps` is set, it is this, and a column's second half has the earlier tags.
  static constexpr int kShortTagSteps = 2;
  struct Fusion {
    std::vector<CostRecipe> costs;   // Per fused step.
    std::vector<size_t> firstEntry;  // Where each one's table starts.
    // Per block, step and butterfly: byte offset of its cost; unless antipodal, of all four.
    std::vector<uint32_t> branches;
    BitMap slots, earlySlots;  // With a state per lane.
  };
  std::vector<Fusion> fusions;  // fusions[i] fuses i + 1 steps.

  // The code that kernels/deferred.h is compiled for, in either order and with any inversion.
  struct Known {
    static constexpr int kMemory = 6;
    static constexpr uint32_t kTapsOfA = 0133, kTapsOfB = 0171;  // This way round has fewer sums.
    int outputOfB;
    uint32_t inverted;
  };
  std::optional<Known> known;
};

// A code's step on its minimal trellis. Slots follow the symbols in the cost table, and are given
// as byte offsets from its start.
struct MinimalTables {
  struct Address {
    uint32_t entrySlot, decision, exitSlot;  // The decision of the branches that leave it.
  };
  // Butterflies in a row are fused: a block of 2^depth slots takes them all in registers.
  static constexpr int kMostFused = 4;
  struct Stage {
    uint32_t kind, depth, blocks, bits[kMostFused];
  };
  uint32_t inverted = 0;
  std::vector<Address> addresses;
  std::vector<Stage> stages;
  std::vector<uint32_t> slots;
};

// Any trellis, a frame per lane, from a list of edges.
struct EdgeTables {
  struct Edge {
    uint32_t source, cost;  // Byte offsets.
  };
  int fanIn = 0;
  std::optional<CostRecipe> costs;  // Absent where the symbols are the labels' costs.
  std::vector<Edge> edges;          // Per section, address and decision.

  // These two serve where no LaneWalk does.
  BitMap slots;
  // Per section, address and decision: the address before the step | its path bits << 16.
  std::vector<uint32_t> back;

  // A shortcut for codes in which each block of fanIn addresses shares its predecessors, and blocks
  // pair up with equal costs. Costs are copied into rows, which follow the cost table.
  static constexpr int kPairedFieldBits = 4;
  std::vector<uint32_t> rowCosts;  // Per row and decision.
  std::vector<uint32_t> pairs;     // Per pair: 2 x (fanIn sources, destination), then fanIn rows.

  std::optional<MinimalTables> minimal;  // If present, it replaces the edges in the forward pass.
};

// Any code, a state per lane. Lanes hold the newest bits, so that each vector's predecessors lie
// in half a vector, always in the same pattern. Offsets are linear: vector's ^ decision's.
struct SpreadTables {
  CostRecipe costs;
  std::vector<EdgeTables::Edge> ofVector, ofDecision;
  std::vector<uint8_t> pattern;  // A byte shuffle.
  BitMap slots;
};

// Small rate 1/n codes, one frame in registers. A group is `memory` steps, and between groups the
// address is the state.
struct RotationTables {
  static constexpr int kMostOutputs = 6, kLeastMemory = 2, kMostMemory = 8;
  static constexpr int kLeastPositions = 8;  // The lanes of the narrowest vector.
  // Beyond these, registers run out: for codes that are not symmetric, for any, and for pairs.
  static constexpr int kMostGeneralVectors = 8;
#ifdef VITERBI_WASM
  // Sixteen would add K=8 alone, for a tenth of the module; and pairs only K=4 to 6.
  static constexpr int kMostVectors = 8, kMostPairedVectors = 0;
#else
  static constexpr int kMostVectors = 16, kMostPairedVectors = 4;
#endif
  static constexpr uint32_t positionsFor(int memory) {
    return std::max(1 << memory, kLeastPositions);
  }
  static constexpr int tagStepsFor(int memory, bool symmetric) {
    return !symmetric ? 2 : memory <= 4 ? memory : 3;
  }

  bool symmetric;     // Antipodal, with two or three outputs.
  uint32_t crossing;  // How the labels of the two branches into a state differ.

  // Per output and symbol, as a byte: what it adds to each of the eight labels of its block of
  // three outputs, shifted past the tag.
  std::vector<uint16_t> costs;
  // Per step of a group and block: a byte shuffle that picks the cost of each position's branch
  // from itself.
  std::vector<uint8_t> branches;

  // Where `state` lies after `phase` steps of a group.
  static uint32_t position(uint32_t state, int phase, int memory) {
    return (state << phase | state >> (memory - phase)) & lowBits(memory);
  }
};

// How a code with a frame per lane is traced back over one length of group. Each lane follows a
// key, whose bits spell the place of its tag in the order that a column was filled.
struct LaneWalk {
  int tagBits, fieldBits;
  std::vector<uint32_t> orderBits;  // Per bit of that place: the bit of the key that equals it.
  // The key before a group is linear in the key after it and the tag; these are the images of their
  // bits. Without them the key is the state, which the path's latest bits spell.
  std::vector<uint32_t> keyLinks, tagLinks;
  std::vector<uint32_t> keyOf, addressOf;
};

struct Layout {
  Sizes sizes;
  BitMap addressOf, stateAt;
  size_t columnBytes = 0;
  size_t costEntries = 0;  // Room for one group's cost tables, in vectors.
  double stepTime = 0;     // Rough cycles per step for all lanes; only steers scheduling.
  std::variant<CascadeTables, EdgeTables, SpreadTables, RotationTables> tables;
  std::vector<LaneWalk> walks;  // walks[i] is for groups of i + 1 steps.

  bool inStateOrder() const {
    return std::holds_alternative<CascadeTables>(tables) ||
           std::holds_alternative<RotationTables>(tables);
  }
  // Per frame. Where one vector has more lanes than there are states, the states repeat.
  size_t addresses() const { return sizes.vectors * sizes.lanes / sizes.frames(); }
};

Layout finishLayout(const Sizes& sizes, BitMap addressOf, BitMap stateAt, size_t costEntries,
                    double cyclesPerVector, decltype(Layout::tables) tables,
                    std::vector<LaneWalk> walks = {});

}  // namespace viterbi

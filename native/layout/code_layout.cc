#include "layout/code_layout.h"

#include <algorithm>
#include <numeric>

#include "layout/minimal_layout.h"

namespace viterbi {
namespace {

constexpr size_t kMostFramePerLaneBytes = 32 << 10;
constexpr size_t kMostFramePerLaneEdges = 1 << 16;

Sizes sizesOf(const Code& code, int largestSymbol, int vectorBytes, int laneBytes,
              bool framePerLane, int groupSteps) {
  Sizes sizes;
  sizes.laneBytes = laneBytes;
  sizes.lanes = std::max(1, vectorBytes / laneBytes);
  sizes.framePerLane = framePerLane;
  sizes.antipodal = code.antipodal();
  sizes.states = code.states();
  sizes.vectors = framePerLane ? code.states() : ceilDiv(code.states(), sizes.lanes);
  sizes.symbolsPerStep = code.outputs();
  sizes.decisionBits = sizes.pathBits = code.inputs();
  sizes.groupSteps = groupSteps;
  sizes.stepCost = Metric{largestSymbol} * code.outputs();
  sizes.mixingSteps = code.longestMemory();
  return sizes;
}

int laneStateBits(const Sizes& sizes) { return sizes.framePerLane ? 0 : ceilLog2(sizes.lanes); }

// `labelOf` is linear in an address whose low bits pick the lane and whose high bits the vector.
template <class LabelOf>
CostRecipe recipeFor(const Code& code, const Sizes& sizes, int addressBits,
                     std::vector<uint32_t> spanning, LabelOf labelOf) {
  const int laneBits = std::min(laneStateBits(sizes), addressBits);
  for (int bit = laneBits; bit < addressBits; ++bit) spanning.push_back(labelOf(1u << bit));
  std::vector<uint32_t> laneLabels(sizes.lanes);
  for (uint32_t lane = 0; lane < laneLabels.size(); ++lane) {
    laneLabels[lane] = labelOf(lane & lowBits(laneBits)) ^ code.inverted();
  }
  return CostRecipe(code.outputs(), std::move(spanning), laneLabels, sizes.laneBytes);
}

std::optional<CascadeTables::Known> recognise(const Code& code, const Sizes& sizes) {
  using Known = CascadeTables::Known;
  if (!sizes.framePerLane || sizes.laneBytes != 2 || sizes.groupSteps != CascadeTables::kMaxSteps ||
      code.memory() != Known::kMemory || code.outputs() != 2) {
    return std::nullopt;
  }
  const std::vector<uint32_t>& taps = code[0].generators;
  for (int b = 0; b < 2; ++b) {
    if (taps[b] == Known::kTapsOfB && taps[1 - b] == Known::kTapsOfA)
      return Known{b, code.inverted()};
  }
  return std::nullopt;
}

Layout cascadeLayout(const Code& code, const Sizes& sizes) {
  const int memory = code.memory(), laneBits = laneStateBits(sizes);
  CascadeTables tables;
  std::vector<LaneWalk> walks;
  size_t costEntries = 0;
  const uint32_t tagBytes = sizes.states * sizes.tagSteps / 8;
  // How the labels of a butterfly's branches differ from its first.
  std::vector<uint32_t> turns{0};
  if (!sizes.antipodal) {
    for (uint32_t ends : {1u, 1u << memory, 1u | 1u << memory})
      turns.push_back(code.windowLabel(0, ends));
  }
  for (int steps = 1; steps <= sizes.groupSteps; ++steps) {
    const int keptBits = memory - steps;
    // At fused step u, a butterfly's window is, oldest first:
    //   [ 0 | bits still to leave | kept bits: lane, block | the u inputs so far | 0 ]
    const auto label = [&](int u, uint32_t kept, uint32_t butterfly) {
      const uint32_t leaving = butterfly >> u, entered = butterfly & lowBits(u);
      return code.windowLabel(0, leaving << 1 | kept << (steps - u) | entered << (memory - u));
    };
    CascadeTables::Fusion fusion;
    std::vector<size_t>& firstEntry = fusion.firstEntry = {0};
    for (int u = 0; u < steps; ++u) {
      std::vector<uint32_t> spanning = turns;
      for (int bit = 0; bit < steps - 1; ++bit) spanning.push_back(label(u, 0, 1u << bit));
      fusion.costs.push_back(recipeFor(code, sizes, keptBits, std::move(spanning),
                                       [&](uint32_t kept) { return label(u, kept, 0); }));
      firstEntry.push_back(firstEntry.back() + fusion.costs.back().entries());
    }
    costEntries = std::max(costEntries, firstEntry.back());

    std::vector<BitMap> entryOf;  // Of block << (steps - 1) | butterfly.
    const size_t butterflies = size_t{1} << (steps - 1), blocks = sizes.vectors >> steps;
    for (int u = 0; u < steps; ++u) {
      entryOf.emplace_back(blocks * butterflies, [&](uint32_t x) {
        return fusion.costs[u].entryOf(label(u, x / butterflies << laneBits, x % butterflies));
      });
    }
    for (size_t block = 0; block < blocks; ++block) {
      for (int u = 0; u < steps; ++u) {
        for (size_t butterfly = 0; butterfly < butterflies; ++butterfly) {
          const uint32_t first = entryOf[u](block * butterflies + butterfly);
          for (uint32_t turn : turns) {
            const size_t entry = firstEntry[u] + (first ^ fusion.costs[u].entryOf(turn));
            fusion.branches.push_back(static_cast<uint32_t>(entry * sizes.vectorBytes()));
          }
        }
      }
    }
    const auto orderOf = [&](uint32_t state) {
      const uint32_t i = state >> keptBits, inBlock = (i << 1 | i >> (steps - 1)) & lowBits(steps);
      return (state & lowBits(keptBits)) >> laneBits << steps | inBlock;
    };
    if (sizes.framePerLane) {
      LaneWalk& walk = walks.emplace_back(
          LaneWalk{steps, fieldBitsFor(steps), std::vector<uint32_t>(memory), {}, {}, {}, {}});
      for (int bit = 0; bit < memory; ++bit) {
        walk.orderBits[ceilLog2(orderOf(1u << bit))] = 1u << bit;
      }
    } else {
      const int fieldBits = fieldBitsFor(std::min(steps, sizes.tagBits()));
      fusion.slots = BitMap(code.states(), [&](uint32_t state) {
        return tagSlot(sizes, fieldBits, orderOf(state), state & lowBits(laneBits));
      });
      if (steps > sizes.tagBits()) {
        fusion.earlySlots = BitMap(code.states(), [&](uint32_t state) {
          const size_t order = (state & lowBits(keptBits)) >> laneBits << steps | state >> keptBits;
          return tagSlot(sizes, fieldBits, order, state & lowBits(laneBits)) + (tagBytes << 5);
        });
      }
    }
    tables.fusions.push_back(std::move(fusion));
  }
  const BitMap identity(code.states(), [](uint32_t state) { return state; });
  tables.known = recognise(code, sizes);
  const double perVector =
      tables.known ? 0.7 : 0.75 + (laneBits > 0 ? 2.2 : 1.2) / sizes.groupSteps;
  Layout layout =
      finishLayout(sizes, identity, identity, costEntries, perVector + (sizes.antipodal ? 0 : 0.4),
                   std::move(tables), std::move(walks));
  if (sizes.tagSteps) layout.columnBytes = 2 * tagBytes;
  return layout;
}

// The state bit at each address bit. Lanes take the newest bits of the longest registers; next
// come the other registers' newest bits, so that states with the same predecessors are neighbours.
std::vector<int> newestFirst(const Code& code, int laneBits) {
  std::vector<int> byLength(code.inputs());
  std::iota(byLength.begin(), byLength.end(), 0);
  std::stable_sort(byLength.begin(), byLength.end(),
                   [&](int a, int b) { return code[a].memory > code[b].memory; });
  std::vector<int> order;
  const auto add = [&](int bit) {
    if (std::find(order.begin(), order.end(), bit) == order.end()) order.push_back(bit);
  };
  for (int j : byLength) {
    for (int age = 0; age < code[j].memory && static_cast<int>(order.size()) < laneBits; ++age) {
      add(code.offset(j) + code[j].memory - 1 - age);
    }
  }
  // No lane's predecessor depends on a register's oldest bit in the lanes. With such a bit on top,
  // half a vector holds all predecessors.
  const size_t firstRun = std::min<size_t>(order.size(), code[byLength[0]].memory);
  if (firstRun > 0) std::swap(order[firstRun - 1], order.back());
  for (int j : byLength) {
    if (code[j].memory > 0) add(code.offset(j) + code[j].memory - 1);
  }
  for (int bit = 0; bit < code.memory(); ++bit) add(bit);
  return order;
}

// By linearity, a state's first cost fixes its others, so there is a row per table entry.
// `order` receives the order in which the addresses are then made, which is linear too.
void pairBlocks(EdgeTables& tables, const Sizes& sizes, std::vector<uint32_t>& order) {
  const uint32_t fanIn = tables.fanIn, vector = sizes.vectorBytes();
  const auto tableBytes = static_cast<uint32_t>(tables.costs->entries() * vector);
  const auto edgeInto = [&](uint32_t address) { return &tables.edges[address * fanIn]; };
  std::vector<uint32_t> blocks;
  for (uint32_t first = 0; first < sizes.states; first += fanIn) blocks.push_back(first);
  std::stable_sort(blocks.begin(), blocks.end(),
                   [&](uint32_t a, uint32_t b) { return edgeInto(a)->cost < edgeInto(b)->cost; });
  if (blocks.size() < 2 || edgeInto(blocks[0])->cost != edgeInto(blocks[1])->cost) return;

  for (uint32_t cost = 0; cost < tableBytes; cost += vector) {
    for (uint32_t d = 0; d < fanIn; ++d) tables.rowCosts.push_back(cost ^ tables.edges[d].cost);
  }
  for (uint32_t b = 0; b < blocks.size(); ++b) {
    for (uint32_t d = 0; d < fanIn; ++d) tables.pairs.push_back(edgeInto(blocks[b])[d].source);
    tables.pairs.push_back(blocks[b] * vector);
    for (uint32_t i = 0; i < fanIn; ++i) {
      order[blocks[b] + i] = (b / 2 * fanIn + i) * 2 + b % 2;
      if (b % 2 == 1) tables.pairs.push_back(tableBytes + edgeInto(blocks[b] + i)->cost * fanIn);
    }
  }
}

// An address's key is its place in `order`.
LaneWalk linkedWalk(const EdgeTables& tables, const Sizes& sizes, int steps,
                    const std::vector<uint32_t>& order) {
  const int inputs = sizes.decisionBits;
  LaneWalk walk{steps * inputs, fieldBitsFor(sizes.tagBits()), {}, {}, {}, order, order};
  for (uint32_t address = 0; address < sizes.states; ++address) {
    walk.addressOf[order[address]] = address;
  }
  const auto keyBefore = [&](uint32_t key, uint32_t tag) {
    uint32_t address = walk.addressOf[key];
    for (int shift = walk.tagBits - inputs; shift >= 0; shift -= inputs) {
      const uint32_t decision = tag >> shift & lowBits(inputs);
      address = tables.edges[address << inputs | decision].source / sizes.vectorBytes();
    }
    return order[address];
  };
  for (uint32_t bit = 1; bit < sizes.states; bit *= 2) {
    walk.orderBits.push_back(bit);
    walk.keyLinks.push_back(keyBefore(bit, 0));
  }
  for (int bit = 0; bit < walk.tagBits; ++bit) walk.tagLinks.push_back(keyBefore(0, 1u << bit));
  return walk;
}

Layout generalLayout(const Code& code, const Sizes& sizes, const MinimalTrellis& minimal) {
  const int laneBits = laneStateBits(sizes);
  const std::vector<int> order = newestFirst(code, laneBits);
  const BitMap stateAt(code.states(), [&](uint32_t address) {
    uint32_t state = 0;
    for (size_t bit = 0; bit < order.size(); ++bit) state |= (address >> bit & 1) << order[bit];
    return state;
  });
  const BitMap addressOf(code.states(), [&](uint32_t state) {
    uint32_t address = 0;
    for (size_t bit = 0; bit < order.size(); ++bit) address |= (state >> order[bit] & 1) << bit;
    return address;
  });
  std::vector<uint32_t> spanning;
  for (int j = 0; j < code.inputs(); ++j) spanning.push_back(code.label(0, 1u << j));
  CostRecipe costs = recipeFor(code, sizes, code.memory(), std::move(spanning),
                               [&](uint32_t address) { return code.label(stateAt(address), 0); });
  const auto edge = [&](uint32_t address, uint32_t decision) {
    const uint32_t state = stateAt(address);
    const uint32_t addressBytes = sizes.laneBytes * sizes.frames();
    return EdgeTables::Edge{addressOf(code.predecessor(state, decision)) * addressBytes,
                            costs.entryOf(code.label(state, decision)) * sizes.vectorBytes()};
  };
  const int fanIn = 1 << code.inputs();
  const size_t costEntries = costs.entries();

  if (sizes.framePerLane) {
    std::vector<EdgeTables::Edge> edges;
    for (uint32_t address = 0; address < code.states(); ++address) {
      for (int decision = 0; decision < fanIn; ++decision) edges.push_back(edge(address, decision));
    }
    EdgeTables tables{fanIn, std::move(costs), std::move(edges), {}, {}, {}, {}, {}};
    bool shared = minimal.slots == 0 && fanIn <= 4 &&
                  fieldBitsFor(sizes.tagBits()) == EdgeTables::kPairedFieldBits &&
                  2 * costEntries <= code.states();
    for (int j = 0; j < code.inputs(); ++j) shared = shared && code[j].memory > 0;
    std::vector<uint32_t> made(code.states());
    std::iota(made.begin(), made.end(), 0);
    if (shared) pairBlocks(tables, sizes, made);
    std::vector<LaneWalk> walks;
    for (int steps = 1; steps <= sizes.groupSteps; ++steps) {
      walks.push_back(linkedWalk(tables, sizes, steps, made));
    }
    size_t room = costEntries + tables.rowCosts.size();
    double perVector = fanIn;
    if (minimal.slots > 0) {
      tables.minimal = minimalTables(code, sizes, stateAt, minimal);
      tables.costs.reset();
      tables.edges = {};
      room = code.outputs() + minimal.slots;
      perVector = 4 + 1.5 * tables.minimal->slots.size() / code.states();
    }
    return finishLayout(sizes, addressOf, stateAt, room, perVector, std::move(tables),
                        std::move(walks));
  }

  std::vector<EdgeTables::Edge> ofVector, ofDecision;
  for (uint32_t v = 0; v < sizes.vectors; ++v) ofVector.push_back(edge(v << laneBits, 0));
  for (int decision = 0; decision < fanIn; ++decision) ofDecision.push_back(edge(0, decision));
  std::vector<uint8_t> pattern;
  for (int byte = 0; byte < sizes.vectorBytes(); ++byte) {
    // With fewer states than lanes, the spare lanes repeat the first.
    const uint32_t source = edge(byte / sizes.laneBytes % code.states(), 0).source;
    pattern.push_back(static_cast<uint8_t>(source + byte % sizes.laneBytes));
  }
  BitMap slots(code.states(), [&](uint32_t address) {
    return tagSlot(sizes, fieldBitsFor(sizes.tagBits()), address >> laneBits,
                   address & lowBits(laneBits));
  });
  SpreadTables tables{std::move(costs), std::move(ofVector), std::move(ofDecision),
                      std::move(pattern), std::move(slots)};
  return finishLayout(sizes, addressOf, stateAt, costEntries, 1.5 * fanIn, std::move(tables));
}

// The narrowest lanes, then the longest group, whose metrics provably fit. 32 bits always do.
std::optional<Layout> chooseLayout(const Code& code, int largestSymbol, int vectorBytes,
                                   bool framePerLane, int mostGroupSteps,
                                   const MinimalTrellis& minimal = {}) {
  for (int laneBytes = vectorBytes == 0 ? 4
                       : framePerLane   ? 1
                                        : 2;
       laneBytes <= 4; laneBytes *= 2) {
    Sizes sizes = sizesOf(code, largestSymbol, vectorBytes, laneBytes, framePerLane, 1);
    // For other rate 1/n codes, only the commonest kind of cascade is compiled.
    const bool common = code.inputs() == 1 && framePerLane && laneBytes == 2 && code.outputs() <= 4;
    const bool cascade = (code.antipodal() || common) && sizes.vectors >= 2;
    // A lane must hold a state's number too.
    if (laneBytes == 1 && (!cascade || code.memory() > 8)) continue;
    const int longest = std::min(
        mostGroupSteps, cascade ? ceilLog2(sizes.vectors) : std::max(1, 4 / code.inputs()));
    // Moving tags out after every step costs more than narrow lanes gain.
    const int shortest = cascade ? std::min(2, longest) : 1;
    for (sizes.groupSteps = longest; sizes.groupSteps >= shortest; --sizes.groupSteps) {
      // A state per lane pays for its shuffles once per group, so long groups are worth short tags.
      const bool shortTags = cascade && !framePerLane && laneBytes == 2 &&
                             sizes.groupSteps > CascadeTables::kShortTagSteps;
      sizes.tagSteps = 0;
      if (shortTags && !sizes.exact()) sizes.tagSteps = CascadeTables::kShortTagSteps;
      if (!sizes.exact()) continue;
      // With a state per lane, many outputs make large cost tables: worse than missing the cache.
      const size_t mostBytes = kMostFramePerLaneBytes * (cascade && code.outputs() >= 4 ? 2 : 1);
      if (framePerLane && (sizes.vectors * vectorBytes > mostBytes ||
                           sizes.vectors << code.inputs() > kMostFramePerLaneEdges)) {
        return std::nullopt;
      }
      return cascade ? cascadeLayout(code, sizes) : generalLayout(code, sizes, minimal);
    }
  }
  return std::nullopt;
}

}  // namespace

Layout statePerLaneLayout(const Code& code, int largestSymbol, int vectorBytes,
                          int mostGroupSteps) {
  return chooseLayout(code, largestSymbol, vectorBytes, false, mostGroupSteps).value();
}

std::optional<Layout> framePerLaneLayout(const Code& code, int largestSymbol, int vectorBytes,
                                         const MinimalTrellis& minimal) {
  return vectorBytes == 0 ? std::nullopt
                          : chooseLayout(code, largestSymbol, vectorBytes, true,
                                         CascadeTables::kMaxSteps, minimal);
}

std::optional<Layout> rotationLayout(const Code& code, int largestSymbol, int vectorBytes) {
  const int memory = code.memory(), outputs = code.outputs();
  Sizes sizes = sizesOf(code, largestSymbol, vectorBytes, 2, false, memory);
  const bool symmetric = code.antipodal() && (outputs == 2 || outputs == 3);
  sizes.tagSteps = RotationTables::tagStepsFor(memory, symmetric);
  const size_t mostVectors =
      symmetric ? RotationTables::kMostVectors : RotationTables::kMostGeneralVectors;
  if (vectorBytes == 0 || code.inputs() > 1 || outputs > RotationTables::kMostOutputs ||
      memory < RotationTables::kLeastMemory || memory > RotationTables::kMostMemory ||
      RotationTables::positionsFor(memory) < static_cast<uint32_t>(sizes.lanes) ||
      sizes.vectors > mostVectors) {
    return std::nullopt;
  }
  // The kernel subtracts the lowest metric one group late.
  if (sizes.penalty() + 2 * sizes.groupGrowth() + sizes.stepCost > sizes.largestMetric())
    return std::nullopt;

  RotationTables tables{symmetric, code.label(0, 1), {}, {}};
  for (int i = 0; i < outputs; ++i) {
    for (int byte = 0; byte < 256; ++byte) {
      const int symbol = static_cast<int8_t>(byte);
      for (uint32_t label = 0; label < 8; ++label) {
        const int cost =
            std::max(0, (label >> i % 3 ^ code.inverted() >> i) & 1 ? symbol : -symbol);
        tables.costs.push_back(static_cast<uint16_t>(cost << sizes.tagBits()));
      }
    }
  }
  for (int phase = 0; phase < memory; ++phase) {
    for (int block = 0; block < (symmetric ? 1 : 2); ++block) {
      for (uint32_t lane = 0; lane < RotationTables::positionsFor(memory); ++lane) {
        const uint32_t position = lane % sizes.states;
        const uint32_t state = RotationTables::position(position, memory - phase - 1, memory);
        const uint32_t label = code.label(state, position >> phase & 1) >> 3 * block & 7;
        tables.branches.push_back(static_cast<uint8_t>(2 * label));
        tables.branches.push_back(static_cast<uint8_t>(2 * label + 1));
      }
    }
  }
  const BitMap identity(sizes.states, [](uint32_t state) { return state; });
  Layout layout = finishLayout(sizes, identity, identity, sizes.vectors, 0, std::move(tables));
  layout.columnBytes = sizes.vectors * sizes.vectorBytes();
  const double perVector = sizes.vectors > 8 ? 1.7 : 1.4;  // More of them spill.
  layout.stepTime =
      (symmetric ? 1 : 1.6) * (3 + std::max(5.0, perVector * static_cast<double>(sizes.vectors)));
  return layout;
}

}  // namespace viterbi

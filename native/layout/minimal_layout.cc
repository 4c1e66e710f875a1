#include "layout/minimal_layout.h"

#include <algorithm>

namespace viterbi {
namespace {

constexpr uint32_t kNone = ~0u;

// Joins blocks in twos, where `pairs` matches their slots one for one. Empty if it does not.
std::vector<uint32_t> joinBlocks(const std::vector<uint32_t>& blocks, size_t size,
                                 const uint32_t* pairs, uint32_t slots) {
  std::vector<uint32_t> partner(slots, kNone), place(slots, kNone), joined;
  for (size_t i = 0; i < blocks.size(); ++i) {
    partner[pairs[i]] = pairs[i ^ 1];
    place[blocks[i]] = static_cast<uint32_t>(i);
  }
  for (size_t first = 0; first < blocks.size(); first += size) {
    const uint32_t other = partner[blocks[first]] == kNone ? kNone : place[partner[blocks[first]]];
    if (other == kNone || other / size == first / size) return {};
    if (other < first) continue;
    joined.insert(joined.end(), blocks.begin() + first, blocks.begin() + first + size);
    for (size_t i = 0; i < size; ++i) {
      if (partner[blocks[first + i]] != blocks[other ^ i]) return {};
      joined.push_back(blocks[other ^ i]);
    }
  }
  if (joined.size() != blocks.size()) joined.clear();
  return joined;
}

}  // namespace

MinimalTables minimalTables(const Code& code, const Sizes& sizes, const BitMap& stateAt,
                            const MinimalTrellis& trellis) {
  const auto offsetOf = [&](uint32_t slot) {
    return (code.outputs() + slot) * sizes.vectorBytes();
  };
  MinimalTables tables{code.inverted(), {}, {}, {}};
  for (uint32_t address = 0; address < code.states(); ++address) {
    const uint32_t state = stateAt(address);
    uint32_t decision = 0;
    for (int j = 0; j < code.inputs(); ++j) decision |= (code.contents(state, j) & 1) << j;
    tables.addresses.push_back({offsetOf(state), decision, offsetOf(trellis.ends[state])});
  }

  const uint32_t* pairs = trellis.pairs.data();
  for (auto next = trellis.stages.begin(); next != trellis.stages.end();) {
    const MinimalTrellis::Stage first = *next++;
    MinimalTables::Stage stage{first.kind, 1, first.pairs, {first.bits}};
    std::vector<uint32_t> blocks(pairs, pairs + 2 * size_t{first.pairs});
    pairs += blocks.size();
    for (; first.kind == MinimalTrellis::kButterfly && stage.depth < MinimalTables::kMostFused &&
           next != trellis.stages.end() && next->kind == first.kind && next->pairs == first.pairs;
         ++next, pairs += blocks.size()) {
      std::vector<uint32_t> joined =
          joinBlocks(blocks, size_t{1} << stage.depth, pairs, trellis.slots);
      if (joined.empty()) break;
      blocks = std::move(joined);
      stage.bits[stage.depth++] = next->bits;
      stage.blocks /= 2;
    }
    tables.stages.push_back(stage);
    for (uint32_t slot : blocks) tables.slots.push_back(offsetOf(slot));
  }
  return tables;
}

}  // namespace viterbi

// Add-compare-select for any code, a state per lane. Lanes hold the newest state bits, so states
// that differ only in their input are neighbours and share a predecessor:
//
//   half a vector of predecessors   a b c d
//   spread                          a a b b c c d d
#pragma once

#include "kernels/stepwise.h"

namespace viterbi {
namespace {

template <class V>
class SpreadKernel final : public StepwiseKernel<V, SpreadKernel<V>> {
 public:
  static constexpr int kWalkedTogether = 1;

  explicit SpreadKernel(Layout&& chosen)
      : StepwiseKernel<V, SpreadKernel>(std::move(chosen)),
        tables_(std::get<SpreadTables>(this->layout.tables)) {}

  int fanIn() const { return static_cast<int>(tables_.ofDecision.size()); }
  const CostRecipe* costRecipe() const { return &tables_.costs; }

  template <int FanIn, bool Last>
  VITERBI_INLINE void step(size_t /*section*/, const uint8_t* in, const uint8_t* costs,
                           const V* bias, V* out, V* column) const {
    TagCollector<V, Last> tags(this->layout.sizes, column);
    const V pattern = V::load(tables_.pattern.data());
    const EdgeTables::Edge* const ofVector = tables_.ofVector.data();
    const EdgeTables::Edge* const ofDecision = tables_.ofDecision.data();
    const size_t vectors = this->layout.sizes.vectors;
    const int count = FanIn ? FanIn : fanIn();
    for (size_t v = 0; v < vectors; ++v) {
      const auto [source, cost] = ofVector[v];
      V best = V::spread(in + source, pattern) + (V::load(costs + cost) + bias[0]);
      for (int d = 1; d < count; ++d) {
        best = best.min(V::spread(in + (source ^ ofDecision[d].source), pattern) +
                        (V::load(costs + (cost ^ ofDecision[d].cost)) + bias[d]));
      }
      out[v] = tags.take(best);
      tags.save(v);
    }
  }

  struct Walker {
    static constexpr uint32_t kLaneBytes = sizeof(typename V::Lane);
    const SpreadTables* of;
    int decisionBits, tagBits;

    void enterColumn() {}
    VITERBI_INLINE void back(const uint8_t* column, uint32_t& address, uint64_t& path) const {
      const SpreadTables& tables = *of;
      const uint32_t tag = readTag(column, tables.slots(address), lowBits(tagBits));
      path = path << tagBits | tag;
      for (int shift = tagBits - decisionBits; shift >= 0; shift -= decisionBits) {
        address = (tables.pattern[address % kLanes<V> * kLaneBytes] ^
                   tables.ofVector[address / kLanes<V>].source ^
                   tables.ofDecision[tag >> shift & lowBits(decisionBits)].source) /
                  kLaneBytes;
      }
    }
  };
  Walker walker(int steps, size_t /*endStep*/) const {
    const int decisionBits = this->layout.sizes.decisionBits;
    return {&tables_, decisionBits, steps * decisionBits};
  }

 private:
  const SpreadTables& tables_;
};

}  // namespace
}  // namespace viterbi

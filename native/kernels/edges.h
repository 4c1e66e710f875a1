// Add-compare-select for any trellis, a frame per lane. Nothing crosses lanes.
#pragma once

#include "kernels/minimal.h"

namespace viterbi {
namespace {

template <class V>
class EdgeKernel final : public StepwiseKernel<V, EdgeKernel<V>> {
 public:
  static constexpr int kWalkedTogether = std::min(4, kLanes<V>);

  explicit EdgeKernel(Layout&& chosen)
      : StepwiseKernel<V, EdgeKernel>(std::move(chosen)),
        tables_(std::get<EdgeTables>(this->layout.tables)) {}

  int fanIn() const { return tables_.fanIn; }
  const CostRecipe* costRecipe() const { return tables_.costs ? &*tables_.costs : nullptr; }

  template <int FanIn, bool Last>
  VITERBI_INLINE void step(size_t section, const uint8_t* in, uint8_t* costs, const V* bias, V* out,
                           V* column) const {
    if constexpr (kHasLanes<V>) {
      if (tables_.minimal) {
        return minimalStep<V, Last>(this->layout.sizes, *tables_.minimal,
                                    reinterpret_cast<const V*>(in), costs, bias, out, column);
      }
    }
    if constexpr (FanIn > 0) {
      if (!tables_.pairs.empty()) return stepInPairs<FanIn, Last>(in, costs, bias, out, column);
    }
    TagCollector<V, Last> tags(this->layout.sizes, column);
    const size_t states = this->layout.sizes.vectors;
    const int count = FanIn ? FanIn : fanIn();
    const EdgeTables::Edge* edge = tables_.edges.data() + section * states * count;
    for (size_t state = 0; state < states; ++state, edge += count) {
      V best = V::load(in + edge[0].source) + V::load(costs + edge[0].cost) + bias[0];
      for (int d = 1; d < count; ++d) {
        best = best.min(V::load(in + edge[d].source) + V::load(costs + edge[d].cost) + bias[d]);
      }
      out[state] = tags.take(best);
      tags.save(state);
    }
  }

  struct Walker {
    static constexpr size_t kLaneBytes = sizeof(typename V::Lane);
    const uint32_t *slots, *links;
    int tagBits, pathBits;
    const SectionOrder* sections;  // Null if every step is alike.
    size_t step, section, linksPerSection;

    VITERBI_INLINE void enterColumn() {
      if (!sections) return;
      links -= section * linksPerSection;
      section = sections->before(section, step--);
      links += section * linksPerSection;
    }

    VITERBI_INLINE void back(const uint8_t* column, uint32_t& address, uint64_t& path) const {
      const uint32_t tag = readTag(column, slots[address], lowBits(tagBits));
      const uint32_t link = links[address << tagBits | tag];
      address = link & 0xffff;
      path = path << pathBits | link >> 16;
    }
  };
  Walker walker(int /*steps*/, size_t endStep) const {
    const Sizes& sizes = this->layout.sizes;
    const SectionOrder& sections = sizes.sections;
    const int tagBits = sizes.tagBits();
    const size_t section = sections.sectionAt(endStep), size = size_t{sizes.states} << tagBits;
    return {tables_.slots.table(),
            tables_.back.data() + section * size,
            tagBits,
            sizes.pathBits,
            sections.prefix + sections.period > 1 ? &sections : nullptr,
            endStep,
            section,
            size};
  }

 private:
  template <int FanIn, bool Last>
  VITERBI_NOINLINE void stepInPairs(const uint8_t* in, uint8_t* __restrict costs, const V* bias,
                                    V* __restrict out, V* __restrict column) const {
    V* row = reinterpret_cast<V*>(costs) + tables_.costs->entries();
    const uint32_t* cost = tables_.rowCosts.data();
    for (const uint32_t* const end = cost + tables_.rowCosts.size(); cost != end;) {
      VITERBI_UNROLL
      for (int d = 0; d < FanIn; ++d) *row++ = V::load(costs + *cost++) + bias[d];
    }

    constexpr int kFieldBits = EdgeTables::kPairedFieldBits;
    constexpr int kTagsPerWord = 8 * sizeof(typename V::Lane) / kFieldBits;
    const V tagMask = splat<V>(lowBits(this->layout.sizes.tagBits()));
    const size_t states = this->layout.sizes.vectors;
    const uint32_t* pair = tables_.pairs.data();
    V word = splat<V>(0);
    for (size_t done = 0; done < states; done += 2 * FanIn, pair += 3 * FanIn + 2) {
      V first[FanIn], second[FanIn];
      VITERBI_UNROLL
      for (int d = 0; d < FanIn; ++d) {
        first[d] = V::load(in + pair[d]);
        second[d] = V::load(in + pair[FanIn + 1 + d]);
      }
      V* const firstOut = reinterpret_cast<V*>(reinterpret_cast<uint8_t*>(out) + pair[FanIn]);
      V* const secondOut =
          reinterpret_cast<V*>(reinterpret_cast<uint8_t*>(out) + pair[2 * FanIn + 1]);
      VITERBI_UNROLL
      for (int i = 0; i < FanIn; ++i) {
        const V* const own = reinterpret_cast<const V*>(costs + pair[2 * FanIn + 2 + i]);
        V both = V::loadOnce(own), a = first[0] + both, b = second[0] + both;
        VITERBI_UNROLL
        for (int d = 1; d < FanIn; ++d) {
          both = V::loadOnce(own + d);
          a = a.min(first[d] + both);
          b = b.min(second[d] + both);
        }
        if (2 * FanIn >= kTagsPerWord && 2 * i % kTagsPerWord == 0) word = splat<V>(0);
        firstOut[i] = Last ? moveTag(a, tagMask, kFieldBits, word) : a;
        secondOut[i] = Last ? moveTag(b, tagMask, kFieldBits, word) : b;
        if (Last && i % 2 == 1) column[(done + 2 * i) / kTagsPerWord] = word;
      }
    }
  }

  const EdgeTables& tables_;
};

}  // namespace
}  // namespace viterbi

#include "plan/trellis_plan.h"

#include "support/failure.h"

namespace viterbi {
namespace {

Sizes sizesOf(const TrellisTables& tables, int laneBytes, int lanes) {
  Sizes sizes;
  sizes.laneBytes = laneBytes;
  sizes.lanes = lanes;
  sizes.framePerLane = lanes > 1;
  sizes.vectors = sizes.states = tables.states;
  sizes.symbolsPerStep = tables.labels;
  sizes.symbolBytes = 2;
  sizes.decisionBits = ceilLog2(tables.fanIn);
  sizes.pathBits = 8;
  sizes.groupSteps = 1;
  sizes.stepCost = kLargestCost;
  // 64-bit metrics outlast any frame without being normalised.
  sizes.mixingSteps = laneBytes == 8 ? 1 << 30 : tables.mixingSteps;
  sizes.sections = tables.sections;
  return sizes;
}

Layout layoutOf(const TrellisTables& tables, const Sizes& sizes) {
  const uint32_t vector = sizes.vectorBytes();
  EdgeTables edges;
  edges.fanIn = tables.fanIn;
  edges.back.resize(tables.branches.size() / tables.fanIn << sizes.decisionBits);
  for (size_t i = 0; i < tables.branches.size(); ++i) {
    const uint32_t branch = tables.branches[i], source = branch >> 16;
    edges.edges.push_back({source * vector, (branch & 255) * vector});
    edges.back[i / tables.fanIn << sizes.decisionBits | i % tables.fanIn] =
        source | (branch >> 8 & 255) << 16;
  }
  edges.slots = BitMap(tables.states, [&](uint32_t state) {
    return tagSlot(sizes, fieldBitsFor(sizes.tagBits()), state, 0);
  });
  const BitMap identity(tables.states, [](uint32_t state) { return state; });
  return finishLayout(sizes, identity, identity, tables.labels, 1 + 1.5 * tables.fanIn,
                      std::move(edges));
}

}  // namespace

TrellisPlan::TrellisPlan(const TrellisTables& tables, Isa chosenIsa)
    : isa(chosenIsa), labels(tables.labels) {
  const SectionOrder& sections = tables.sections;
  require(tables.states >= 1 && tables.states <= TrellisTables::kMaxStates, "1 to 4096 states");
  require(tables.fanIn >= 2 && tables.fanIn <= TrellisTables::kMaxFanIn, "2 to 256 branches each");
  require(labels >= 1 && labels <= TrellisTables::kMaxLabels, "1 to 256 labels");
  require(sections.period >= 1, "a section repeats");
  require(
      tables.branches.size() == (sections.prefix + sections.period) * tables.states * tables.fanIn,
      "a branch per section, state and decision");
  for (const uint32_t branch : tables.branches) {
    require(branch >> 16 < tables.states && (branch & 255) < labels, "a branch is out of range");
  }

  if (tables.mixingSteps == 0 || !sizesOf(tables, 4, 1).exact()) {
    statePerLane = scalarIsa().makeKernel(layoutOf(tables, sizesOf(tables, 8, 1)));
    overlap = ~size_t{0} / 4;  // Segments would not agree at their seams.
    return;
  }
  statePerLane = scalarIsa().makeKernel(layoutOf(tables, sizesOf(tables, 4, 1)));
  if (isa.vectorBytes > 0) {
    framePerLane = isa.makeKernel(layoutOf(tables, sizesOf(tables, 4, isa.vectorBytes / 4)));
  }
  overlap = 16 * tables.mixingSteps + 16;
}

}  // namespace viterbi

#include "plan/trellis_plan.h"

#include "support/require.h"

namespace viterbi {
namespace {

Geometry geometryOf(const TrellisTables& tables, int laneBytes, int lanes) {
  Geometry geometry;
  geometry.laneBytes = laneBytes;
  geometry.lanes = lanes;
  geometry.wide = lanes > 1;
  geometry.vectors = geometry.states = tables.states;
  geometry.symbolsPerStep = tables.labels;
  geometry.symbolBytes = 2;
  geometry.decisionBits = ceilLog2(tables.fanIn);
  geometry.pathBits = 8;
  geometry.groupSteps = 1;
  geometry.stepCost = kLargestCost;
  // 64-bit metrics outlast any frame without being normalised.
  geometry.mixingSteps = laneBytes == 8 ? 1 << 30 : tables.mixingSteps;
  geometry.schedule = tables.schedule;
  return geometry;
}

Layout layoutOf(const TrellisTables& tables, const Geometry& geometry) {
  const uint32_t vector = geometry.vectorBytes();
  EdgeTables edges;
  edges.fanIn = tables.fanIn;
  edges.back.resize(tables.branches.size() / tables.fanIn << geometry.decisionBits);
  for (size_t i = 0; i < tables.branches.size(); ++i) {
    const uint32_t branch = tables.branches[i], source = branch >> 16;
    edges.edges.push_back({source * vector, (branch & 255) * vector});
    edges.back[i / tables.fanIn << geometry.decisionBits | i % tables.fanIn] =
        source | (branch >> 8 & 255) << 16;
  }
  edges.slots = BitMap(tables.states, [&](uint32_t state) {
    return tagSlot(geometry, fieldBitsFor(geometry.tagBits()), state, 0);
  });
  const BitMap identity(tables.states, [](uint32_t state) { return state; });
  return finishLayout(geometry, identity, identity, tables.labels, 1 + 1.5 * tables.fanIn,
                      std::move(edges));
}

}  // namespace

TrellisPlan::TrellisPlan(const TrellisTables& tables, Isa chosenIsa)
    : isa(chosenIsa), labels(tables.labels) {
  const Schedule& schedule = tables.schedule;
  require(tables.states >= 1 && tables.states <= TrellisTables::kMaxStates, "1 to 4096 states");
  require(tables.fanIn >= 2 && tables.fanIn <= TrellisTables::kMaxFanIn, "2 to 256 branches each");
  require(labels >= 1 && labels <= TrellisTables::kMaxLabels, "1 to 256 labels");
  require(schedule.period >= 1, "a section repeats");
  require(
      tables.branches.size() == (schedule.prefix + schedule.period) * tables.states * tables.fanIn,
      "a branch per section, state and decision");
  for (const uint32_t branch : tables.branches) {
    require(branch >> 16 < tables.states && (branch & 255) < labels, "a branch is out of range");
  }

  if (tables.mixingSteps == 0 || !geometryOf(tables, 4, 1).exact()) {
    single = scalarIsa().makeKernel(layoutOf(tables, geometryOf(tables, 8, 1)));
    overlap = ~size_t{0} / 4;  // Segments would not agree at their seams.
    return;
  }
  single = scalarIsa().makeKernel(layoutOf(tables, geometryOf(tables, 4, 1)));
  if (isa.vectorBytes > 0) {
    wide = isa.makeKernel(layoutOf(tables, geometryOf(tables, 4, isa.vectorBytes / 4)));
  }
  overlap = 16 * tables.mixingSteps + 16;
}

}  // namespace viterbi

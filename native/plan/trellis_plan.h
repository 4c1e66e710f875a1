// The plan for a trellis given by tables.
#pragma once

#include "plan/plan.h"

namespace viterbi {

// A trellis from tables, as src-ts/trellis/unroll.ts prepares it: in every section each of `states`
// states has `fanIn` branches, and a frame may start in any state.
struct TrellisTables {
  static constexpr int kMaxStates = 4096, kMaxFanIn = 256, kMaxLabels = 256;

  uint32_t states = 0, fanIn = 0, labels = 0;
  SectionOrder sections;
  int mixingSteps = 0;  // 0 if some states never reach others, so that metrics may drift apart.
  // Per section, state and decision: source << 16 | input << 8 | label.
  std::vector<uint32_t> branches;
};

struct TrellisPlan : Plan {
  // Fails for tables that point outside themselves.
  TrellisPlan(const TrellisTables& tables, Isa isa);

  const Isa isa;
  const uint32_t labels;
};

}  // namespace viterbi

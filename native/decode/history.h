// The forward pass with every step's metrics kept, for list decoding.
#pragma once

#include "plan/code_plan.h"
#include "support/context.h"

namespace viterbi {

// The bytes that recordHistory needs, with room to align them.
size_t historyBytes(const CodePlan& plan, size_t steps);

// Writes steps + 1 rows of metrics in the history kernel's layout, and the frame's first
// `symbolCount` symbols. `start` may be Search::kAnyState. Returns the first row's offset.
size_t recordHistory(const CodePlan& plan, const SymbolInput& input, size_t steps, uint32_t start,
                     uint8_t* history, int8_t* symbols, size_t symbolCount, const Context& context);

// The survivor into a state, as src-ts/engine/engine.ts describes it under Trunk.
struct Trunk {
  static constexpr int32_t kTaken = 1 << 30;
  int32_t *states, *extras;
  uint8_t* bits;
};

// Walks `rows` back from `state` after `end` steps to step `first`. Returns those steps' cost.
Metric traceTrunk(const CodePlan& plan, const uint8_t* rows, const int8_t* symbols, size_t first,
                  size_t end, uint32_t state, Trunk trunk);

}  // namespace viterbi

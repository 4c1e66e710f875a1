// The survivors of one forward pass that keeps every step's metrics, and its trunk: the survivor
// into one chosen end state.
#pragma once

#include "plan/code_plan.h"
#include "support/context.h"

namespace viterbi {

// A branch that lost, into `state` after `step`, and what taking it adds to a path's metric.
struct Detour {
  uint32_t step, state, decision;
  int32_t extra;
};

// Which states a path from `start` can be in. Its first few steps still hold bits of the start,
// and so do the steps after a known message bit.
class Reach {
 public:
  // `start` may be Search::kAnyState.
  Reach(const Code& code, uint32_t start, const int8_t* known = nullptr, size_t steps = 0);
  Reach(const Reach&) = delete;

  // From here on, every state can be reached.
  size_t pinnedSteps() const { return steps_; }
  bool includes(size_t step, uint32_t state) const {
    return step >= steps_ || (state & pins_[step].mask) == pins_[step].bits;
  }

 private:
  struct Pin {
    uint32_t mask, bits;
  };

  size_t steps_ = 0;
  Pin few_[Code::kMaxMemory];
  std::vector<Pin> many_;
  Pin* pins_ = few_;
};

class SurvivorTree {
 public:
  // What a tree keeps, in its `memory` and beside it.
  static size_t bytesFor(const CodePlan& plan, size_t steps, bool constrained);

  // `symbols` and `memory` must outlive the tree. Writes every state's last metric to `ends`.
  SurvivorTree(const CodePlan& plan, const int8_t* symbols, size_t steps, uint32_t start,
               const int8_t* known, Buffer& memory, Metric* ends, const Context& context);

  const Reach& reach() const { return reach_; }
  void growTrunk(uint32_t end);
  // The trunk's detours from the cheapest up. False if there are no more.
  bool trunkDetour(size_t rank, Detour& detour);

  // Writes a branch's message bits, and returns the state that it comes from.
  uint32_t take(uint8_t* bits, size_t step, uint32_t state, uint32_t decision) const;
  // Follows the survivor into `state` after `end` steps back until it meets the trunk, and writes
  // the bits before `end`. Returns how many of the first steps are the trunk's.
  size_t follow(uint8_t* bits, size_t end, uint32_t state, std::vector<Detour>& detours) const;

 private:
  static constexpr int32_t kForbidden = 1 << 30;
  static constexpr size_t kGroup = 16;

  uint64_t cheapestIn(size_t group) const;
  void forwardConstrained(Metric* ends);
  template <class Lane, int Inputs, int Outputs, class Visit>
  size_t walk(uint8_t* bits, size_t end, uint32_t state, const Visit& visit) const;
  template <class Visit>
  size_t walk(uint8_t* bits, size_t end, uint32_t state, const Visit& visit) const;

  const Code& code_;
  const Layout& layout_;
  // A constrained tree's history is plain: 32 bits per state, in order.
  const bool constrained_, rotated_;
  const int8_t* const symbols_;
  const size_t steps_;
  const Reach reach_;
  uint8_t* rows_;
  uint32_t* trunk_;
  int32_t* extras_;  // Per step and decision along the trunk; kForbidden for the survivor's own.
  uint8_t* trunkBits_;
  uint64_t* winners_;  // Node i has the cheaper of nodes 2i and 2i + 1. The groups are the leaves.
  std::vector<uint64_t> cheapest_;
};

}  // namespace viterbi

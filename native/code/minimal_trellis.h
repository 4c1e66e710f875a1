// One step of a code, taken a bit at a time. src-ts/code/minimal-trellis.ts builds and explains it.
#pragma once

#include <cstdint>
#include <vector>

namespace viterbi {

struct MinimalTrellis {
  static constexpr uint32_t kMostSlots = 1 << 14;
  enum Kind : uint32_t { kFork, kMerge, kButterfly };
  struct Stage {
    uint32_t kind, bits, pairs;  // A set of equal bits. Those of the decision follow the outputs.
  };

  uint32_t slots = 0;  // 0 where there is none.
  std::vector<uint32_t> ends;
  std::vector<Stage> stages;
  std::vector<uint32_t> pairs;
};

}  // namespace viterbi

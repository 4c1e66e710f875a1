// Which branch costs a kernel needs per step, and where it finds each.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace viterbi {

// How to turn one step's symbols into a table with a vector of branch costs per label.
//
// The labels that a kernel asks for span a space that can be far smaller than 2^outputs. The
// table is indexed by the bits of its pivot outputs; every other output follows from those.
class CostRecipe {
 public:
  // Up to here the table holds every label, and kernels build it in registers.
  static constexpr int kMaxDirectOutputs = 3;

  // `spanning` generates the labels asked for. A lane costs entry x as label x ^ laneLabels[lane].
  CostRecipe(int outputs, std::vector<uint32_t> spanning, const std::vector<uint32_t>& laneLabels,
             int laneBytes);

  size_t entries() const { return size_t{1} << pivots.size(); }
  uint32_t entryOf(uint32_t label) const;

  int outputs;
  std::vector<int> pivots;
  std::vector<int> pivotsFirst;  // All outputs. Each four of them form a quartet.
  std::vector<uint8_t> picks;    // Per quartet but the first, and entry: the bits of those outputs.
  std::vector<uint32_t> follows;  // Per output: the bits of an entry whose parity it is.
  std::vector<uint8_t> flips;     // A vector per output: all ones in the lanes that invert it.
};

}  // namespace viterbi

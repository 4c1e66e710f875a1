// Counts the symbols that disagree with a decoded path.
#pragma once

#include "code/code.h"

namespace viterbi {

struct Audit {
  uint32_t wrong = 0, present = 0;
};

// Over steps [first, end) of a path that is in `state` after them. Rate 1/2 is unrolled.
template <size_t Outputs = 0>
Audit audit(const Code& code, uint32_t state, size_t first, size_t end, const uint8_t* symbols,
            const uint8_t* path) {
  if constexpr (Outputs == 0) {
    if (code.inputs() == 1 && code.outputs() == 2)
      return audit<2>(code, state, first, end, symbols, path);
  }
  const size_t inputs = Outputs ? 1 : code.inputs(), outputs = Outputs ? Outputs : code.outputs();
  Audit counts;
  for (size_t step = end; step-- > first;) {
    const uint32_t decision = readBits(path, step * inputs) & lowBits(inputs);
    const uint32_t label = code.label(state, decision) ^ code.inverted();
    for (size_t i = 0; i < outputs; ++i) {
      const int symbol = static_cast<int8_t>(symbols[step * outputs + i]);
      counts.present += symbol != 0;
      counts.wrong += (symbol != 0) & ((symbol < 0) ^ (label >> i & 1));
    }
    state = code.predecessor(state, decision);
  }
  return counts;
}

}  // namespace viterbi

// A row's level, and the turns of a QPSK constellation.
#pragma once

#include "kernels/lanes.h"

namespace viterbi {
namespace {

// A plain loop over pairs, which the compiler vectorises.
Level measureLevel(const int8_t* symbols, size_t count) {
  int32_t even = 0, odd = 0, magnitude = 0;
  for (size_t i = 0; i < count / 2; ++i) {
    const auto pair = loadUnaligned<int16_t>(symbols + 2 * i);
    const int16_t first = static_cast<int8_t>(pair), second = static_cast<int16_t>(pair >> 8);
    even += first;
    odd += second;
    magnitude += (first < 0 ? -first : first) + (second < 0 ? -second : second);
  }
  const int last = count % 2 ? symbols[count - 1] : 0;
  return {even + last, odd, magnitude + (last < 0 ? -last : last)};
}

// Even symbols come from `partner` places later, and odd ones from as many earlier. Both rows have
// slack.
template <class V>
void turn(const int8_t* symbols, size_t count, int partner, bool negateEven, bool negateOdd,
          int8_t* out) {
  if constexpr (kHasLanes<V>) {
    using Pairs = Relaned<V, uint16_t>;
    const V evens{splat<Pairs>(0x00ff).raw}, odds{splat<Pairs>(0xff00).raw};
    const V flips{splat<Pairs>((negateEven ? 0x00ff : 0) | (negateOdd ? 0xff00 : 0)).raw};
    for (size_t i = 0; i < count; i += V::kBytes) {
      const V mixed =
          (V::load(symbols + i + partner) & evens) | (V::load(symbols + i - partner) & odds);
      ((mixed ^ flips) - flips).store(out + i);
    }
  } else {
    for (size_t i = 0; i < count; ++i) {
      const int8_t symbol = (symbols + i)[i % 2 ? -partner : partner];
      out[i] = static_cast<int8_t>((i % 2 ? negateOdd : negateEven) ? -symbol : symbol);
    }
  }
}

}  // namespace
}  // namespace viterbi

// Asks for input that will soon be read, where the compiler can.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

namespace viterbi {

// For short rows, whose ends break the streams that hardware follows by itself.
inline void prefetch([[maybe_unused]] const void* base, [[maybe_unused]] size_t first,
                     [[maybe_unused]] size_t bytes) {
#ifdef __GNUC__
  constexpr size_t kLine = 64, kMost = 4096;
  for (size_t done = 0; done < std::min(bytes, kMost); done += kLine)
    __builtin_prefetch(static_cast<const uint8_t*>(base) + first + done);
#endif
}

}  // namespace viterbi

#pragma once

#include <stdexcept>

namespace viterbi {

inline void require(bool holds, const char* expectation) {
  if (!holds) throw std::invalid_argument(expectation);
}

}  // namespace viterbi

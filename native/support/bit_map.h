// Look-up tables for functions of a state.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "support/bits.h"

namespace viterbi {

// A function of up to 24 bits in two small tables. Past 12 bits it must be affine over GF(2),
// as bit permutations and an encoder's outputs are.
class BitMap {
 public:
  static constexpr int kLowBits = 12;

  BitMap() = default;

  template <class Function>
  BitMap(size_t size, Function function)
      : low_(std::min(size, size_t{1} << kLowBits)), high_(ceilDiv(size, size_t{1} << kLowBits)) {
    for (uint32_t x = 0; x < low_.size(); ++x) low_[x] = function(x);
    for (uint32_t x = 1; x < high_.size(); ++x) high_[x] = function(x << kLowBits) ^ low_[0];
  }

  uint32_t operator()(uint32_t x) const {
    return low_[x & lowBits(kLowBits)] ^ high_[x >> kLowBits];
  }

  // The whole function, when it has at most kLowBits bits.
  const uint32_t* table() const { return low_.data(); }

 private:
  std::vector<uint32_t> low_, high_;
};

}  // namespace viterbi

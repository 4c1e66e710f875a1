// A convolutional code, and the branches of its trellis.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "support/bit_map.h"

namespace viterbi {

// Bit e of a polynomial taps what the register took in (memory - e) steps ago.
struct Register {
  int memory = 0;
  uint32_t feedback = 0;  // Includes the top bit, so it is never 0.
  std::vector<uint32_t> generators;
};

// A convolutional code as a product of shift registers.
//
// A state is the registers side by side, register 0 lowest, each with its oldest bit lowest.
// A decision has one bit per register: the bit that it shifted out.
// A label has one bit per output, before inversion.
class Code {
 public:
  static constexpr int kMaxInputs = 8, kMaxOutputs = 16, kMaxMemory = 24;

  // Fails past the limits.
  Code(std::vector<Register> registers, uint32_t inverted);

  int inputs() const { return static_cast<int>(registers_.size()); }
  int outputs() const { return static_cast<int>(registers_[0].generators.size()); }
  int memory() const { return memory_; }
  int longestMemory() const { return longestMemory_; }
  uint32_t states() const { return uint32_t{1} << memory_; }
  uint32_t inverted() const { return inverted_; }
  const Register& operator[](int input) const { return registers_[input]; }
  int offset(int input) const { return offsets_[input]; }

  uint32_t contents(uint32_t state, int input) const {
    return state >> offsets_[input] & lowBits(registers_[input].memory);
  }
  uint32_t predecessor(uint32_t state, uint32_t decision) const {
    return (state << 1 & staying_) | shiftedOut_(decision);
  }
  // The next state, if every register takes in 0.
  uint32_t drift(uint32_t state) const { return (state & staying_) >> 1; }
  uint32_t label(uint32_t state, uint32_t decision) const {
    return branch(state, decision) & lowBits(kMaxOutputs);
  }
  // The message bits of a branch, input 0 lowest.
  uint32_t input(uint32_t state, uint32_t decision) const {
    return branch(state, decision) >> kMaxOutputs;
  }
  // Per state below 2^BitMap::kLowBits: the message bits of decision 0 above its label.
  const uint32_t* branchTable() const { return ofState_.table(); }
  // The outputs that tap any odd part of `window`, a register's memory + 1 bits.
  uint32_t windowLabel(int input, uint32_t window) const;

  // One input, and every output taps both ends: a butterfly's four branches cost c, -c, -c, c.
  bool antipodal() const;

 private:
  uint32_t branch(uint32_t state, uint32_t decision) const {
    return ofState_(state) ^ ofDecision_(decision);
  }

  std::vector<Register> registers_;
  uint32_t inverted_;
  std::array<int, kMaxInputs> offsets_{};
  int memory_ = 0, longestMemory_ = 0;
  uint32_t staying_ = 0;
  BitMap shiftedOut_;
  BitMap ofState_, ofDecision_;  // A branch's message bits above its label.
};

}  // namespace viterbi

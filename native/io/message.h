// From the decisions along a path to the bits that were sent.
#pragma once

#include <vector>

#include "code/code.h"
#include "isa/isa.h"
#include "support/failure.h"

namespace viterbi {

// Turns decisions into message bits, a word at a time. A register shifts out what it took in
// `memory` steps before, and its input is that XOR its feedback taps: so each message bit is a sum
// of decisions at fixed distances ahead.
class MessageWriter {
 public:
  MessageWriter(const Code& code, const Isa& isa);

  // How many leading steps of a path no message bit depends on.
  size_t unusedSteps() const { return unusedSteps_; }

  void checkLead(size_t lead) const {
    require(lead <= unusedSteps_, "the lead is at most the steps that no bit needs");
  }
  // Appends the decisions that would empty the registers from `state`.
  void seal(uint8_t* path, size_t steps, uint32_t state) const;
  // Writes `steps` steps of message from a path that begins `lead` <= unusedSteps() steps later.
  void write(const uint8_t* path, size_t lead, size_t steps, bool packed, uint8_t* out) const;

 private:
  struct Term {
    size_t stepsAhead;
    uint64_t inputs;  // A mask over a word's bits.
  };

  const Code& code_;
  const Isa& isa_;
  size_t wordBits_, unusedSteps_;
  std::vector<Term> terms_;
};

}  // namespace viterbi

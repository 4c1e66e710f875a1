#include "code/code.h"

#include "support/failure.h"

namespace viterbi {

Code::Code(std::vector<Register> registers, uint32_t inverted)
    : registers_(std::move(registers)), inverted_(inverted) {
  require(inputs() >= 1 && inputs() <= kMaxInputs, "a code has 1 to 8 inputs");
  require(outputs() >= 1 && outputs() <= kMaxOutputs, "a code has 1 to 16 outputs");
  require(inverted <= lowBits(outputs()), "only existing outputs can be inverted");
  for (int j = 0; j < inputs(); ++j) {
    const Register& shift = registers_[j];
    require(shift.memory >= 0 && shift.memory <= kMaxMemory - memory_, "total memory is 0 to 24");
    require(shift.feedback >> shift.memory == 1, "feedback taps the current input");
    require(shift.generators.size() == registers_[0].generators.size(), "rows are equally long");
    for (uint32_t taps : shift.generators) {
      require(taps >> shift.memory <= 1, "a generator fits its register");
    }
    offsets_[j] = memory_;
    staying_ |= (lowBits(shift.memory) & ~1u) << memory_;
    memory_ += shift.memory;
    longestMemory_ = std::max(longestMemory_, shift.memory);
  }

  const auto overInputs = [this](size_t size, auto term) {
    return BitMap(size, [&](uint32_t x) {
      uint32_t sum = 0;
      for (int j = 0; j < inputs(); ++j) sum ^= term(x, j);
      return sum;
    });
  };
  const size_t decisions = size_t{1} << inputs();
  shiftedOut_ = overInputs(decisions, [this](uint32_t decision, int j) {
    return registers_[j].memory > 0 ? (decision >> j & 1) << offsets_[j] : 0;
  });
  const auto ofWindow = [this](int j, uint32_t window) {
    return windowLabel(j, window) | uint32_t{parity(window & registers_[j].feedback)}
                                        << (kMaxOutputs + j);
  };
  ofDecision_ = overInputs(
      decisions, [&](uint32_t decision, int j) { return ofWindow(j, decision >> j & 1); });
  ofState_ = overInputs(
      states(), [&](uint32_t state, int j) { return ofWindow(j, contents(state, j) << 1); });
}

uint32_t Code::windowLabel(int input, uint32_t window) const {
  uint32_t label = 0;
  for (int i = 0; i < outputs(); ++i) {
    label |= uint32_t{parity(registers_[input].generators[i] & window)} << i;
  }
  return label;
}

bool Code::antipodal() const {
  const uint32_t all = lowBits(outputs());
  return inputs() == 1 && memory_ > 0 && windowLabel(0, 1) == all &&
         windowLabel(0, states()) == all;
}

}  // namespace viterbi

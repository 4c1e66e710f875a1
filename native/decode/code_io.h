// The frames of a convolutional code: symbols in, message bits out.
#pragma once

#include "io/frame_io.h"
#include "plan/code_plan.h"

namespace viterbi {

struct MessageShape {
  size_t steps = 0;
  bool packed = false;
  // How many of the message's first steps lie before the symbols: a stream's earlier calls ran
  // them.
  size_t lead = 0;

  size_t bytes(const Code& code) const {
    return packed ? ceilDiv(steps * code.inputs(), 8) : steps * code.inputs();
  }
};

class CodeIo final : public FrameIo {
 public:
  CodeIo(const CodePlan& plan, const SymbolInput& input, size_t stepCount, MessageShape message);

  void read(size_t frame, size_t firstStep, size_t length, uint8_t* out) const override;
  // Charges each state for the zero tail that leads from it.
  void addEndCosts(size_t frame, Metric* metrics) const override;
  void seal(uint8_t* path, size_t length, uint32_t state) const override;
  void emit(const uint8_t* path, size_t firstStep, size_t length, uint8_t* message) const override;

 private:
  const CodePlan& plan_;
  SymbolReader reader_;
  const MessageShape message_;
};

}  // namespace viterbi

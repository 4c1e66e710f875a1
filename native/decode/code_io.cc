#include "decode/code_io.h"

#include <cstdlib>

namespace viterbi {

CodeIo::CodeIo(const CodePlan& plan, const SymbolInput& input, size_t stepCount,
               MessageShape message)
    : FrameIo(input.frames, stepCount, message.bytes(plan.code)),
      plan_(plan),
      reader_(plan.isa, plan.quantiser, plan.puncturing, input),
      message_(message) {}

void CodeIo::read(size_t frame, size_t firstStep, size_t length, uint8_t* out) const {
  const size_t outputs = plan_.code.outputs();
  reader_.read(frame, firstStep * outputs, length * outputs, reinterpret_cast<int8_t*>(out));
}

// Each bit of the tail is the parity of some of the end state's bits, so one Walsh-Hadamard
// transform correlates the tail's symbols with the tails of all states.
void CodeIo::addEndCosts(size_t frame, Metric* metrics) const {
  const Code& code = plan_.code;
  int8_t tail[Code::kMaxMemory * Code::kMaxOutputs + kSlack];
  read(frame, steps, code.longestMemory(), reinterpret_cast<uint8_t*>(tail));

  std::vector<int32_t> correlation(code.states());
  int32_t magnitude = 0;
  for (int t = 0; t < code.longestMemory(); ++t) {
    for (int i = 0; i < code.outputs(); ++i) {
      uint32_t tapped = 0;
      for (int j = 0; j < code.inputs(); ++j) {
        tapped |= (code[j].generators[i] << t & lowBits(code[j].memory)) << code.offset(j);
      }
      const int symbol = tail[t * code.outputs() + i];
      correlation[tapped] += code.inverted() >> i & 1 ? -symbol : symbol;
      magnitude += std::abs(symbol);
    }
  }
  for (size_t half = 1; half < correlation.size(); half *= 2) {
    for (size_t block = 0; block < correlation.size(); block += 2 * half) {
      for (size_t s = block; s < block + half; ++s) {
        const int32_t low = correlation[s], high = correlation[s + half];
        correlation[s] = low + high;
        correlation[s + half] = low - high;
      }
    }
  }
  for (size_t s = 0; s < correlation.size(); ++s) metrics[s] += (magnitude - correlation[s]) / 2;
}

void CodeIo::seal(uint8_t* path, size_t length, uint32_t state) const {
  plan_.writer.seal(path, length, state);
}

void CodeIo::emit(const uint8_t* path, size_t firstStep, size_t length, uint8_t* message) const {
  if (firstStep + length == steps) length = message_.steps - firstStep;
  const size_t firstBit = firstStep * plan_.code.inputs();
  plan_.writer.write(path, message_.lead, length, message_.packed,
                     message + (message_.packed ? firstBit / 8 : firstBit));
}

}  // namespace viterbi

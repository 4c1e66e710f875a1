// Takes a channel's frames from received values to checked payloads.
#pragma once

#include "decode/blocks.h"
#include "outer/form.h"

namespace viterbi {

// `Channel` and `ChannelJob` in src-ts/engine/channel.ts describe these.
struct ChannelSettings {
  std::shared_ptr<const CodePlan> code;  // For unpunctured symbols as they are.
  Quantiser quantiser;
  double scale, gain;
  size_t steps, uncodedBits;
  Termination termination;
  size_t candidates, listSize;
  uint64_t memoryLimit;

  size_t messageBytes() const { return ceilDiv(steps * code->code.inputs(), 8); }
  size_t codedPositions() const {
    const size_t tail = termination == Termination::kZeroTail ? code->code.longestMemory() : 0;
    return (steps + tail) * code->code.outputs();
  }
};

// Immutable, so calls and threads share it freely.
class ChannelPlan : public ChannelSettings {
 public:
  // The map has the uncoded positions right after the coded ones.
  ChannelPlan(const ChannelSettings& settings, const SymbolMap& given, Form made);
  ChannelPlan(const ChannelPlan&) = delete;

  const Form form;
  // A row's coded positions fill whole vectors, and the uncoded ones follow.
  const size_t codedBytes;
  SymbolMap map;
  size_t repeats;
  // Without repeats: per position, its symbol, and 1, -1 or 0 to multiply that by.
  std::vector<uint32_t> from;
  std::vector<int8_t> signs;

 private:
  std::vector<int32_t> to_;
  std::vector<uint8_t> flips_;
};

struct ChannelJob {
  enum Result { kRank, kMask, kFit, kResults };

  const void* values;
  size_t valueCount, frames, leastPresent;
  uint8_t* payloads;
  double* results;
  const double* masks;
  size_t maskCount;
  // These may be null.
  const int32_t *offsets, *maskRanges, *flipOffsets;
  const uint8_t* flips;
  const int8_t* known;
  double* tallies;
};

void decodeChannel(const ChannelPlan& plan, const ChannelJob& job, const Context& context);

}  // namespace viterbi

// Takes a channel's frames from received values to checked payloads.
#pragma once

#include "decode/blocks.h"
#include "outer/crc.h"

namespace viterbi {

// `ChannelJob` in src-ts/engine/channel.ts describes these.
struct ChannelJob {
  Quantiser quantiser;
  const void* values;
  double scale, gain;
  size_t frames;
  const int32_t* offsets;
  const uint8_t* flips;  // May be null.
  const int32_t* flipOffsets;
  SymbolMap map;

  size_t steps;
  Termination termination;
  size_t candidates, listSize;
  uint64_t memoryLimit;
  const int8_t* known;  // May be null.

  const Crc* crc;  // Without one, or without masks, every message is accepted.
  size_t payloadBits;
  const double *masks, *masksEnd;
  size_t leastPresent;
  bool lowBitFirst;

  uint8_t *payloads, *passed;
  int32_t* ranks;
  double* foundMasks;
  float* fits;
};

// The plan is for unpunctured symbols as they are.
void decodeChannel(const CodePlan& plan, const ChannelJob& job, const Context& context);

}  // namespace viterbi

// Decodes frames of different lengths in one call. Callers size the buffers.
#pragma once

#include "decode/blocks.h"

namespace viterbi {

struct FramePlace {
  size_t index;  // Of its metric.
  size_t firstValue, values, steps, firstByte;
};

// `model` describes the buffers and all that the frames share.
void decodeMany(const CodePlan& plan, const BlockJob& model, std::vector<FramePlace> frames,
                const Context& context);

}  // namespace viterbi

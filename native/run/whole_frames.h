// Runs frames uncut, one per lane or one alone.
#pragma once

#include "isa/kernel.h"
#include "run/search.h"
#include "support/context.h"

namespace viterbi {

// Runs as many searches as the kernel has room for, from `firstStep` to the end of their frames.
void runWhole(const Kernel& kernel, const FrameIo& frames, size_t firstStep, Search* searches,
              size_t count, const Context& context);

// Two searches, whose steps take turns.
void runPair(const LoneKernel& kernel, const FrameIo& frames, Search* searches,
             const Context& context);

}  // namespace viterbi

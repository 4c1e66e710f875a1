#pragma once

#include "isa/kernel.h"
#include "run/job.h"
#include "support/context.h"

namespace viterbi {

// Runs as many jobs as the kernel has room for, from `firstStep` to the end of their frames.
void runWhole(const Kernel& kernel, const Frames& frames, size_t firstStep, Job* jobs, size_t count,
              const Context& context);

}  // namespace viterbi

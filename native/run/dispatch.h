// Shares searches out over lanes and threads.
#pragma once

#include "plan/plan.h"
#include "run/search.h"
#include "support/context.h"

namespace viterbi {

// Either all searches name a start state or none does. Returns how many segments had to be run
// again.
size_t runSearches(const Plan& plan, const FrameIo& frames, Search* searches, size_t count,
                   const Context& context);

// How many frames a thread should take at a time, to fill its lanes and stay in cache.
size_t framesPerTask(const Plan& plan, const FrameIo& frames);

// `context` with no more threads than `steps` steps can keep busy for longer than they take to
// start.
Context limitThreads(const Plan& plan, size_t steps, Context context);

}  // namespace viterbi

// Shares searches out over lanes and threads.
#pragma once

#include <algorithm>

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

// Shares all frames out over threads, by calls of decodeRange(first, count, context).
template <class DecodeRange>
void forEachRange(const Plan& plan, const FrameIo& frames, const Context& given,
                  const DecodeRange& decodeRange) {
  const Context context = limitThreads(plan, frames.count * frames.steps, given);
  const size_t perTask = frames.count == 1 ? 1 : framesPerTask(plan, frames);
  const size_t tasks = ceilDiv(frames.count, perTask);
  const auto decodeTask = [&](size_t task, const Context& own) {
    decodeRange(task * perTask, std::min(perTask, frames.count - task * perTask), own);
  };
  if (tasks >= context.threads) {
    forEachTask(context, tasks, decodeTask);
  } else {
    for (size_t task = 0; task < tasks; ++task) decodeTask(task, context);
  }
}

}  // namespace viterbi

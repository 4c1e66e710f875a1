#include "support/context.h"

#include <algorithm>

#ifndef VITERBI_WASM
#include <thread>

namespace viterbi {

void runOnThreads(const Context& context, size_t tasks,
                  const std::function<void(size_t, const Context&)>& task) {
  const size_t count = std::min(context.threads, tasks);
  std::atomic<size_t> next{0};
  std::vector<uint8_t> done(tasks);
  const auto work = [&](size_t thread) {
    try {
      const Context own{context.workspaces + thread, 1, context.cancelled};
      for (size_t index; (index = next++) < tasks; done[index] = true) task(index, own);
    } catch (...) {
      next = tasks;
    }
  };

  std::vector<std::thread> helpers;
  helpers.reserve(count);
  try {
    for (size_t thread = 1; thread < count; ++thread) helpers.emplace_back(work, thread);
  } catch (...) {
    // The system refused a thread. Those that did start share its work.
  }
  work(0);
  for (std::thread& helper : helpers) helper.join();
  // After a failure the rest runs here, where it either succeeds or throws to the caller.
  for (size_t index = 0; index < tasks; ++index) {
    if (!done[index]) task(index, Context{context.workspaces, 1, context.cancelled});
  }
}

}  // namespace viterbi
#endif

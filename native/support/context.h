// The threads and scratch memory that a call runs on.
#pragma once

#include <algorithm>
#include <atomic>
#include <functional>
#include <mutex>
#include <vector>

#include "support/architecture.h"
#include "support/buffer.h"

namespace viterbi {

constexpr size_t kMostThreads = 256;
// Less work than this does not repay starting a thread.
constexpr double kCyclesPerThread = 400'000;

#ifdef VITERBI_WASM
struct Mutex {
  void lock() {}
  void unlock() {}
};
#else
using Mutex = std::mutex;
#endif

// One thread's scratch memory.
struct Workspace {
  Buffer forward, symbols, survivors, paths, metrics;

  // For work that runs while a pass here is still open.
  std::unique_ptr<Workspace> inner;

  size_t bytes() const {
    return (inner ? inner->bytes() : 0) + forward.capacity() + symbols.capacity() +
           survivors.capacity() + paths.capacity() + metrics.capacity();
  }
};

struct Context {
  Workspace* workspaces;  // One per thread.
  size_t threads = 1;
  const std::atomic<bool>* cancelled = nullptr;
};

inline Context innerOf(const Context& context) {
  std::unique_ptr<Workspace>& inner = context.workspaces->inner;
  if (!inner) inner = std::make_unique<Workspace>();
  return {inner.get(), 1, context.cancelled};
}

void runOnThreads(const Context& context, size_t tasks,
                  const std::function<void(size_t, const Context&)>& task);

// Calls task(index, single-threaded context) for every index. A task that fails may run again.
template <class Task>
void forEachTask(const Context& context, size_t tasks, const Task& task) {
#ifndef VITERBI_WASM
  if (context.threads > 1 && tasks > 1) return runOnThreads(context, tasks, std::cref(task));
#endif
  for (size_t i = 0; i < tasks; ++i) task(i, Context{context.workspaces, 1, context.cancelled});
}

// Equal parts of `items` items, one for each thread that they can keep busy.
struct Shares {
  Shares(const Context& context, size_t itemCount, double cyclesEach)
      : items(itemCount),
        count(std::min(items, static_cast<size_t>(std::clamp<double>(
                                  cyclesEach * items / kCyclesPerThread, 1, context.threads)))) {}

  size_t first(size_t share) const { return static_cast<size_t>(uint64_t{items} * share / count); }

  const size_t items, count;
};

// Calls work(first item, end, single-threaded context) for every share.
template <class Work>
void forEachShare(const Context& context, size_t items, double cyclesEach, const Work& work) {
  const Shares shares(context, items, cyclesEach);
  forEachTask(context, shares.count, [&](size_t share, const Context& own) {
    work(shares.first(share), shares.first(share + 1), own);
  });
}

}  // namespace viterbi

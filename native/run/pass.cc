#include "run/pass.h"

#include <algorithm>

namespace viterbi {
namespace {

// Slack lies before and after each row. An odd number of cache lines keeps rows out of each other's
// cache sets.
Rows reserveRows(Buffer& buffer, size_t rows, size_t bytes) {
  const size_t stride = (ceilDiv(bytes + kSlack, 64) | 1) * 64;
  return {buffer.reserve(kSlack + rows * stride) + kSlack, stride};
}

}  // namespace

Pass::Pass(const Kernel& kernel, const Context& context, size_t frames, size_t steps,
           size_t keptSteps, size_t firstStep)
    : kernel_(kernel), layout_(kernel.layout), sizes_(layout_.sizes), frames_(frames) {
  Workspace& workspace = *context.workspaces;
  const size_t vector = sizes_.vectorBytes(), rows = sizes_.frames();
  const size_t metricBytes = roundUp(sizes_.vectors * vector + kSlack, 64);
  const size_t costBytes = layout_.costEntries * vector;
  const size_t symbolBytes = (kChunkSteps * sizes_.symbolsPerStep + 16) * vector;
  progress_.metrics = workspace.forward.reserve(2 * metricBytes + costBytes + symbolBytes);
  progress_.nextMetrics = progress_.metrics + metricBytes;
  progress_.costs = progress_.nextMetrics + metricBytes;
  progress_.symbolVectors = progress_.costs + costBytes;
  progress_.cancelled = context.cancelled;
  progress_.step = firstStep;
  progress_.historyStride = 0;
  progress_.ceiling = 0;
  progress_.openingSteps = 0;
  std::fill_n(progress_.removed, rows, 0);
  std::fill_n(addresses_.data(), rows, 0);
  std::memset(progress_.metrics, 0, sizes_.vectors * vector);

  nextSymbols_ = symbols_ = reserveRows(workspace.symbols, rows, steps * sizes_.stepBytes());
  paths_ = reserveRows(workspace.paths, rows,
                       ceilDiv(keptSteps * sizes_.pathBits, 8) + FrameIo::kSealBytes);
  const size_t columnSteps = std::max(keptSteps, steps - keptSteps);
  // Only 32-bit sizes can overflow here.
  if (sizeof(size_t) < 8 &&
      ceilDiv(columnSteps, sizes_.groupSteps) > SIZE_MAX / 2 / layout_.columnBytes)
    fail(Status::kOutOfMemory, "out of memory");
  // Each advance may end in a short group.
  columns_ = workspace.survivors.reserve(bytesOfColumns(columnSteps) +
                                         (advances_.size() - 1) * layout_.columnBytes);
}

size_t Pass::bytesOfColumns(size_t steps) const {
  return ceilDiv(steps, sizes_.groupSteps) * layout_.columnBytes;
}

void Pass::markOpening() {
  surveyed_ = false;
  progress_.ceiling = std::max(progress_.ceiling, sizes_.penalty());
  progress_.openingSteps = sizes_.mixingSteps;
}

void Pass::forbidStarts() {
  stored().fill(sizes_.penalty());
  markOpening();
}

void Pass::setMetrics(size_t frame, const Metric* metrics) {
  stored().write(frame, metrics);
  progress_.removed[frame] = 0;
  markOpening();
}

uint32_t Pass::bestState(size_t frame) {
  if (!surveyed_) kernel_.findBest(progress_, bestStates_.data());
  surveyed_ = true;
  return bestStates_[frame];
}

void Pass::takeSnapshot(Snapshot& snapshot, Metric* lowest) const {
  std::copy_n(progress_.removed, sizes_.frames(), lowest);
  kernel_.copyRebased(progress_, snapshot.reserve(layout_), lowest);
}

void Pass::keepHistory(uint8_t* history) {
  progress_.historyStride = sizes_.vectors * sizes_.vectorBytes();
  std::memcpy(history, progress_.metrics, progress_.historyStride);
  progress_.metrics = history;
  progress_.nextMetrics = history + progress_.historyStride;
}

void Pass::warmUp(size_t steps) {
  surveyed_ = false;
  kernel_.forward(progress_, nextSymbols_, steps, columns_);
  nextSymbols_.first += steps * sizes_.stepBytes();
}

void Pass::advance(size_t steps) {
  warmUp(steps);
  columns_ += bytesOfColumns(steps);
  advances_[advanceCount_++] = steps;
  keptSteps_ += steps;
}

void Pass::advanceBoth(Pass& first, Pass& second, size_t steps) {
  const LoneFrame frames[] = {first.asLoneFrame(), second.asLoneFrame()};
  static_cast<const LoneKernel&>(first.kernel_).forwardTogether(frames, 2, steps);
  first.keptSteps_ = second.keptSteps_ = steps;
}

void Pass::traceBoth(Pass& first, Pass& second) {
  const LoneFrame frames[] = {first.asLoneFrame(), second.asLoneFrame()};
  static_cast<const LoneKernel&>(first.kernel_).tracebackTogether(frames, 2, first.keptSteps_);
}

void Pass::endIn(size_t frame, uint32_t state, const FrameIo& frames) {
  addresses_[frame] = layout_.addressOf(state);
  frames.seal(paths_[frame], keptSteps_, state);
}

void Pass::traceLastAdvance() {
  const size_t steps = advances_[--advanceCount_];
  columns_ -= bytesOfColumns(steps);
  keptSteps_ -= steps;
  progress_.step -= steps;
  kernel_.traceback(columns_, steps, static_cast<int>(frames_), addresses_.data(), paths_,
                    keptSteps_ * sizes_.pathBits, progress_.step);
}

void Pass::undoTrace() {
  const size_t steps = advances_[advanceCount_++];
  columns_ += bytesOfColumns(steps);
  keptSteps_ += steps;
  progress_.step += steps;
}

Metric* scratchMetrics(const Context& context, size_t count) {
  return reinterpret_cast<Metric*>(context.workspaces->metrics.reserve(count * sizeof(Metric)));
}

}  // namespace viterbi

#include "run/tile.h"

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

Tile::Tile(const Kernel& kernel, const Context& context, size_t frames, size_t steps,
           size_t keptSteps, size_t firstStep)
    : kernel_(kernel), layout_(kernel.layout), geometry_(layout_.geometry), frames_(frames) {
  Workspace& workspace = *context.workspaces;
  const size_t vector = geometry_.vectorBytes(), rows = geometry_.frames();
  const size_t metricBytes = roundUp(geometry_.vectors * vector + kSlack, 64);
  const size_t costBytes = layout_.costEntries * vector;
  const size_t symbolBytes = (kChunkSteps * geometry_.symbolsPerStep + 16) * vector;
  sweep_.metrics = workspace.sweep.reserve(2 * metricBytes + costBytes + symbolBytes);
  sweep_.nextMetrics = sweep_.metrics + metricBytes;
  sweep_.costs = sweep_.nextMetrics + metricBytes;
  sweep_.symbolVectors = sweep_.costs + costBytes;
  sweep_.cancelled = context.cancelled;
  sweep_.step = firstStep;
  sweep_.historyStride = 0;
  sweep_.ceiling = 0;
  sweep_.openingSteps = 0;
  std::fill_n(sweep_.removed, rows, 0);
  std::fill_n(addresses_.data(), rows, 0);
  std::memset(sweep_.metrics, 0, geometry_.vectors * vector);

  nextSymbols_ = symbols_ = reserveRows(workspace.symbols, rows, steps * geometry_.stepBytes());
  paths_ = reserveRows(workspace.paths, rows,
                       ceilDiv(keptSteps * geometry_.pathBits, 8) + Frames::kSealBytes);
  const size_t columnSteps = std::max(keptSteps, steps - keptSteps);
  columns_ = workspace.survivors.reserve(bytesOfColumns(columnSteps) + layout_.columnBytes);
}

size_t Tile::bytesOfColumns(size_t steps) const {
  return ceilDiv(steps, geometry_.groupSteps) * layout_.columnBytes;
}

void Tile::markOpening() {
  surveyed_ = false;
  sweep_.ceiling = std::max(sweep_.ceiling, geometry_.penalty());
  sweep_.openingSteps = geometry_.mixingSteps;
}

void Tile::forbidStarts() {
  stored().fill(geometry_.penalty());
  markOpening();
}

void Tile::setMetrics(size_t frame, const Metric* metrics) {
  stored().write(frame, metrics);
  sweep_.removed[frame] = 0;
  markOpening();
}

uint32_t Tile::bestState(size_t frame) {
  if (!surveyed_) kernel_.findBest(sweep_, bestStates_.data());
  surveyed_ = true;
  return bestStates_[frame];
}

void Tile::takeSnapshot(Snapshot& snapshot, Metric* lowest) const {
  std::copy_n(sweep_.removed, geometry_.frames(), lowest);
  kernel_.copyRebased(sweep_, snapshot.reserve(layout_), lowest);
}

void Tile::keepHistory(uint8_t* history) {
  sweep_.historyStride = geometry_.vectors * geometry_.vectorBytes();
  std::memcpy(history, sweep_.metrics, sweep_.historyStride);
  sweep_.metrics = history;
  sweep_.nextMetrics = history + sweep_.historyStride;
}

void Tile::warmUp(size_t steps) {
  surveyed_ = false;
  kernel_.forward(sweep_, nextSymbols_, steps, columns_);
  nextSymbols_.first += steps * geometry_.stepBytes();
}

void Tile::advance(size_t steps) {
  warmUp(steps);
  columns_ += bytesOfColumns(steps);
  legs_[legCount_++] = steps;
  keptSteps_ += steps;
}

void Tile::endIn(size_t frame, uint32_t state, const Frames& frames) {
  addresses_[frame] = layout_.addressOf(state);
  frames.seal(paths_[frame], keptSteps_, state);
}

void Tile::traceLeg() {
  const size_t steps = legs_[--legCount_];
  columns_ -= bytesOfColumns(steps);
  keptSteps_ -= steps;
  sweep_.step -= steps;
  kernel_.traceback(columns_, steps, static_cast<int>(frames_), addresses_.data(), paths_,
                    keptSteps_ * geometry_.pathBits, sweep_.step);
}

Metric* scratchMetrics(const Context& context, size_t count) {
  return reinterpret_cast<Metric*>(context.workspaces->metrics.reserve(count * sizeof(Metric)));
}

}  // namespace viterbi

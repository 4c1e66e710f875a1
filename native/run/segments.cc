#include "run/segments.h"

#include <algorithm>

#include "run/tile.h"

namespace viterbi {

Segments::Segments(const Plan& plan, const Frames& frames, size_t frame, uint8_t* message,
                   size_t firstStep, const Metric* entry)
    : plan_(plan),
      frames_(frames),
      frame_(frame),
      message_(message),
      entry_(entry),
      end_(firstStep),
      overlap_(plan.overlap) {}

void Segments::addTile(const Kernel& kernel, size_t count, size_t steps) {
  batches_.push_back({&kernel, segments_.size(), count});
  segments_.resize(segments_.size() + count);
  for (auto added = segments_.end() - count; added != segments_.end(); ++added, end_ += steps) {
    *added = {end_, steps, 0, 0, 0};
  }
}

void Segments::readMetricsBefore(size_t segment, Metric* metrics) const {
  if (segment > 0) return exits_[segment - 1].snapshot->read(exits_[segment - 1].frame, metrics);
  std::memmove(metrics, entry_, plan_.states() * sizeof(Metric));
}

bool Segments::seamHolds(const Batch& batch, size_t frame, const Context& context) const {
  const size_t segment = batch.firstSegment + frame, states = plan_.states();
  if (exits_[segment - 1].snapshot == &batch.exit) return batch.soundSeams >> frame & 1;
  Metric *const before = scratchMetrics(context, 2 * states), *const guessed = before + states;
  readMetricsBefore(segment, before);
  batch.entry.read(frame, guessed);
  return std::equal(before, before + states, guessed);
}

void Segments::run(Batch& batch, bool exactEntry, uint32_t lastState, const Context& context) {
  Segment* const segments = &segments_[batch.firstSegment];
  const size_t steps = segments->steps, count = batch.count;
  const size_t stepBytes = batch.kernel->layout.geometry.stepBytes();
  const size_t overlap = overlap_.load(std::memory_order_relaxed);
  const size_t warmUp = exactEntry && count == 1 ? 0 : overlap;
  // One path merges sooner than all metrics do.
  const size_t lookahead =
      lastState != Job::kAnyState ? 0
      : fixedLookahead_ != kFollowsWarmUp
          ? fixedLookahead_
          : std::min(overlap / 2, frames_.steps - segments[count - 1].first - steps);

  // A warm-up only guesses, so it takes the repeating sections even where it reaches before them.
  const Schedule& schedule = batch.kernel->layout.geometry.schedule;
  const size_t firstStep = segments->first + roundUp(warmUp, schedule.period) - warmUp;
  Tile tile(*batch.kernel, context, count, warmUp + steps + lookahead, steps + lookahead,
            firstStep);
  for (size_t i = 0; i < count; ++i) {
    const size_t before = std::min(warmUp, segments[i].first), missing = warmUp - before;
    std::fill_n(tile.symbols(i), missing * stepBytes, 0);
    frames_.read(frame_, segments[i].first - before, before + steps + lookahead,
                 tile.symbols(i) + missing * stepBytes);
  }
  tile.warmUp(warmUp);
  if (exactEntry) {
    Metric* const metrics = scratchMetrics(context, plan_.states());
    readMetricsBefore(batch.firstSegment, metrics);
    tile.setMetrics(0, metrics);
  }

  Metric before[kMaxLanes], after[kMaxLanes];
  tile.takeSnapshot(batch.entry, before);
  tile.advance(steps);
  tile.takeSnapshot(batch.exit, after);
  for (size_t i = 0; i < count; ++i) segments[i].cost = after[i] - before[i];
  if (count > 1) batch.soundSeams = batch.entry.continuations(batch.exit);
  tile.advance(lookahead);

  for (size_t i = 0; i < count; ++i) {
    tile.endIn(i, lastState == Job::kAnyState ? tile.bestState(i) : lastState, frames_);
  }
  tile.traceLeg();
  for (size_t i = 0; i < count; ++i) segments[i].lastState = tile.tracedState(i);
  tile.traceLeg();

  for (size_t i = 0; i < count; ++i) {
    segments[i].firstState = tile.tracedState(i);
    frames_.emit(tile.path(i), segments[i].first, steps, message_);
    if (observer_) {
      observer_(batch.firstSegment + i, segments[i], tile.symbols(i) + warmUp * stepBytes,
                tile.path(i));
    }
  }

  // Survivors merge later on a poor channel, and a longer overlap is cheaper than repairs.
  size_t failed = 0;
  for (size_t i = 1; i < count; ++i) failed += !(batch.soundSeams >> i & 1);
  if (failed * 8 > count && overlap * 6 <= steps) {
    overlap_.store(2 * overlap, std::memory_order_relaxed);
  }
}

void Segments::forward(const Context& context) {
  exits_.reserve(segments_.size());
  for (const Batch& batch : batches_) {
    for (size_t i = 0; i < batch.count; ++i) exits_.push_back({&batch.exit, i});
  }
  forEachTask(context, batches_.size(), [&](size_t index, const Context& own) {
    run(batches_[index], index == 0 || context.threads == 1, Job::kAnyState, own);
    if (context.threads == 1) repair(batches_[index], own);
  });
  if (context.threads == 1) return;
  for (const Batch& batch : batches_) repair(batch, context);
}

void Segments::repair(const Batch& batch, const Context& context) {
  // A batch's first entry is only a guess where the batch ran ahead of its predecessor.
  const size_t skipped = batch.firstSegment == 0 || context.threads == 1;
  for (size_t i = skipped; i < batch.count; ++i) {
    if (seamHolds(batch, i, context)) continue;
    Batch& again = repairs_.emplace_back(Batch{plan_.single.get(), batch.firstSegment + i, 1});
    run(again, true, Job::kAnyState, context);
    exits_[again.firstSegment] = {&again.exit, 0};
  }
}

uint32_t Segments::join(uint32_t lastState, const Context& context) {
  for (size_t i = segments_.size(); i-- > 0;) {
    if (segments_[i].lastState != lastState) {
      Batch again{plan_.single.get(), i, 1};
      run(again, true, lastState, context);
      ++retraced_;
    }
    lastState = segments_[i].firstState;
  }
  return lastState;
}

Metric Segments::cost() const {
  Metric total = 0;
  for (const Segment& segment : segments_) total += segment.cost;
  return total;
}

}  // namespace viterbi

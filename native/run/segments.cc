#include "run/segments.h"

#include <algorithm>

#include "run/pass.h"

namespace viterbi {

Segments::Segments(const Plan& plan, const FrameIo& frames, size_t frame, uint8_t* message,
                   size_t firstStep, const Metric* entry)
    : plan_(plan),
      frames_(frames),
      frame_(frame),
      message_(message),
      entry_(entry),
      end_(firstStep),
      overlap_(plan.overlap) {}

void Segments::addBundle(const Kernel& kernel, size_t count, size_t steps) {
  bundles_.push_back({&kernel, segments_.size(), count});
  segments_.resize(segments_.size() + count);
  for (auto added = segments_.end() - count; added != segments_.end(); ++added, end_ += steps) {
    *added = {end_, steps, 0, 0, 0};
  }
}

const Kernel& Segments::kernelFor(size_t segment) const {
  return plan_.kernelForOne(segments_[segment].steps +
                            (fixedLookahead_ == kFollowsWarmUp ? 0 : fixedLookahead_));
}

void Segments::readMetricsBefore(size_t segment, Metric* metrics) const {
  if (segment > 0) return exits_[segment - 1].snapshot->read(exits_[segment - 1].frame, metrics);
  std::memmove(metrics, entry_, plan_.states() * sizeof(Metric));
}

bool Segments::seamHolds(const Bundle& bundle, size_t frame, const Context& context) const {
  const size_t segment = bundle.firstSegment + frame, states = plan_.states();
  if (exits_[segment - 1].snapshot == &bundle.exit) return bundle.soundSeams >> frame & 1;
  Metric *const before = scratchMetrics(context, 2 * states), *const guessed = before + states;
  readMetricsBefore(segment, before);
  bundle.entry.read(frame, guessed);
  return std::equal(before, before + states, guessed);
}

void Segments::run(Bundle& bundle, bool exactEntry, uint32_t lastState, const Context& context) {
  Segment* const segments = &segments_[bundle.firstSegment];
  const size_t steps = segments->steps, count = bundle.count;
  const size_t stepBytes = bundle.kernel->layout.sizes.stepBytes();
  const size_t overlap = overlap_.load(std::memory_order_relaxed);
  const size_t warmUp = exactEntry && count == 1 ? 0 : overlap;
  // One path merges sooner than all metrics do.
  const size_t lookahead =
      lastState != Search::kAnyState ? 0
      : fixedLookahead_ != kFollowsWarmUp
          ? fixedLookahead_
          : std::min(overlap / 2, frames_.steps - segments[count - 1].first - steps);

  // A warm-up only guesses, so it takes the repeating sections even where it reaches before them.
  const SectionOrder& sections = bundle.kernel->layout.sizes.sections;
  const size_t firstStep = segments->first + roundUp(warmUp, sections.period) - warmUp;
  Pass pass(*bundle.kernel, context, count, warmUp + steps + lookahead, steps + lookahead,
            firstStep);
  for (size_t i = 0; i < count; ++i) {
    const size_t before = std::min(warmUp, segments[i].first), missing = warmUp - before;
    std::fill_n(pass.symbols(i), missing * stepBytes, 0);
    frames_.read(frame_, segments[i].first - before, before + steps + lookahead,
                 pass.symbols(i) + missing * stepBytes);
  }
  pass.warmUp(warmUp);
  if (exactEntry) {
    Metric* const metrics = scratchMetrics(context, plan_.states());
    readMetricsBefore(bundle.firstSegment, metrics);
    pass.setMetrics(0, metrics);
  }

  Metric before[kMaxLanes], after[kMaxLanes];
  pass.takeSnapshot(bundle.entry, before);
  pass.advance(steps);
  pass.takeSnapshot(bundle.exit, after);
  for (size_t i = 0; i < count; ++i) segments[i].cost = after[i] - before[i];
  if (count > 1) bundle.soundSeams = bundle.entry.continuations(bundle.exit);
  pass.advance(lookahead);

  for (size_t i = 0; i < count; ++i) {
    pass.endIn(i, lastState == Search::kAnyState ? pass.bestState(i) : lastState, frames_);
  }
  pass.traceLastAdvance();
  for (size_t i = 0; i < count; ++i) segments[i].lastState = pass.tracedState(i);
  pass.traceLastAdvance();

  for (size_t i = 0; i < count; ++i) {
    segments[i].firstState = pass.tracedState(i);
    frames_.emit(pass.path(i), segments[i].first, steps, message_);
    if (observer_) {
      observer_(bundle.firstSegment + i, segments[i], pass.symbols(i) + warmUp * stepBytes,
                pass.path(i));
    }
  }

  // Survivors merge later on a poor channel, and a longer overlap is cheaper than repairs.
  size_t failed = 0;
  for (size_t i = 1; i < count; ++i) failed += !(bundle.soundSeams >> i & 1);
  if (failed * 16 > count && overlap * 4 <= steps) {
    overlap_.store(2 * overlap, std::memory_order_relaxed);
  }
}

void Segments::forward(const Context& context) {
  exits_.reserve(segments_.size());
  for (const Bundle& bundle : bundles_) {
    for (size_t i = 0; i < bundle.count; ++i) exits_.push_back({&bundle.exit, i});
  }
  forEachTask(context, bundles_.size(), [&](size_t index, const Context& own) {
    run(bundles_[index], index == 0 || context.threads == 1, Search::kAnyState, own);
    if (context.threads == 1) repair(bundles_[index], own);
  });
  if (context.threads == 1) return;
  for (const Bundle& bundle : bundles_) repair(bundle, context);
}

void Segments::repair(const Bundle& bundle, const Context& context) {
  // A bundle's first entry is only a guess where the bundle ran ahead of its predecessor.
  const size_t skipped = bundle.firstSegment == 0 || context.threads == 1;
  for (size_t i = skipped; i < bundle.count; ++i) {
    if (seamHolds(bundle, i, context)) continue;
    Bundle& again = repairs_.emplace_back(
        Bundle{&kernelFor(bundle.firstSegment + i), bundle.firstSegment + i, 1});
    run(again, true, Search::kAnyState, context);
    exits_[again.firstSegment] = {&again.exit, 0};
  }
}

uint32_t Segments::join(size_t first, size_t end, uint32_t lastState, const Context& context) {
  for (size_t i = end; i-- > first;) {
    if (segments_[i].lastState != lastState) {
      Bundle again{&kernelFor(i), i, 1};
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

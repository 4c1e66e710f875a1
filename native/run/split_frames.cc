#include "run/split_frames.h"

#include <numeric>

#include "run/search_lane.h"

namespace viterbi {
namespace {

// Traces the latest advance until each lane ends in the state where the next of its frame starts.
// Every round makes one more lane of a frame right at least, and one round is nearly always enough.
void traceJoined(Pass& pass, const FrameIo& frames, size_t parts, size_t lanes) {
  uint32_t ends[kMaxLanes];
  for (size_t lane = 0; lane < lanes; ++lane) ends[lane] = pass.tracedState(lane);
  for (;;) {
    pass.traceLastAdvance();
    bool joined = true;
    for (size_t lane = 1; lane < lanes; ++lane) {
      if (lane % parts == 0 || ends[lane - 1] == pass.tracedState(lane)) continue;
      ends[lane - 1] = pass.tracedState(lane);
      joined = false;
    }
    if (joined) return;
    pass.undoTrace();
    for (size_t lane = 0; lane < lanes; ++lane) pass.endIn(lane, ends[lane], frames);
  }
}

}  // namespace

Split::Split(const Plan& plan, size_t frameSteps, size_t partCount) : parts(partCount) {
  const SectionOrder& sections = plan.framePerLane->layout.sizes.sections;
  const size_t unit = std::lcm(size_t{8}, sections.period);
  // Longer than a segment's, since one bad seam costs the whole frame.
  warmUp = roundUp(std::clamp(frameSteps / parts / 12, 2 * plan.overlap, 8 * plan.overlap), unit);
  const size_t margins = warmUp + plan.overlap;
  if (sections.prefix > 0 || frameSteps < (parts + 1) * margins) return;
  each = (frameSteps - margins) / parts / unit * unit;
  lookahead = frameSteps - warmUp - parts * each;
}

uint64_t runSplit(const Kernel& kernel, const Split& split, const FrameIo& frames, Search* searches,
                  size_t count, const Context& context) {
  const size_t parts = split.parts, lanes = count * parts, steps = split.passSteps();
  Pass pass(kernel, context, lanes, steps, steps, 0);
  if (searches[0].start != Search::kAnyState) pass.forbidStarts();
  Metric* const flat = scratchMetrics(context, pass.states());
  std::fill_n(flat, pass.states(), 0);
  for (size_t lane = 0; lane < lanes; ++lane) {
    const Search& search = searches[lane / parts];
    frames.read(search.frame, lane % parts * split.each, steps, pass.symbols(lane));
    if (lane % parts == 0) {
      startSearch(search, pass, lane);
    } else {
      pass.setMetrics(lane, flat);
    }
  }

  Snapshot entry, exit;
  Metric entryCosts[kMaxLanes], exitCosts[kMaxLanes];
  pass.advance(split.warmUp);
  pass.takeSnapshot(entry, entryCosts);
  pass.advance(split.each);
  pass.takeSnapshot(exit, exitCosts);
  pass.advance(split.lookahead);
  for (size_t lane = 0; lane < lanes; ++lane) {
    if (lane % parts + 1 == parts) {
      endSearch(searches[lane / parts], pass, lane, frames, context);
    } else {
      pass.endIn(lane, pass.bestState(lane), frames);
    }
  }

  const uint64_t soundSeams = entry.continuations(exit);
  const auto emit = [&](size_t lane, size_t first, size_t length) {
    frames.emit(pass.path(lane) + first * kernel.layout.sizes.pathBits / 8,
                lane % parts * split.each + first, length, searches[lane / parts].message);
  };
  pass.traceLastAdvance();
  for (size_t lane = parts - 1; lane < lanes; lane += parts) {
    emit(lane, split.warmUp + split.each, split.lookahead);
  }
  traceJoined(pass, frames, parts, lanes);
  pass.traceLastAdvance();

  uint64_t failed = 0;
  for (size_t i = 0; i < count; ++i) {
    Search& search = searches[i];
    const size_t first = i * parts, last = first + parts - 1;
    Metric earlier = 0;  // What the last lane's metrics lack.
    emit(first, 0, split.warmUp + split.each);
    for (size_t lane = first + 1; lane <= last; ++lane) {
      failed |= (~soundSeams >> lane & 1) << i;
      earlier += exitCosts[lane - 1] - entryCosts[lane];
      emit(lane, split.warmUp, split.each);
    }
    search.metric += earlier;
    search.firstState = pass.tracedState(first);
    if (!search.endMetrics) continue;
    pass.readMetrics(last, search.endMetrics);
    for (uint32_t state = 0; state < pass.states(); ++state) search.endMetrics[state] += earlier;
  }
  return failed;
}

}  // namespace viterbi

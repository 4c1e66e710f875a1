// Frames are sorted by length. Enough of one length make an ordinary batch. The others share the
// lanes for as many steps as the shortest of their group has, and each runs its last steps alone.
#include "decode/many.h"

#include <algorithm>
#include <tuple>

#include "run/dispatch.h"
#include "run/pass.h"
#include "run/whole_frames.h"

namespace viterbi {
namespace {

// Longer frames fill the lanes with their own segments.
constexpr size_t kMostSharedSteps = 1 << 13;

struct Group {
  const FramePlace* frames;
  size_t count;
  bool equal;
};

BlockJob jobFor(const CodePlan& plan, BlockJob job, const FramePlace& frame) {
  job.input.firstValue = frame.firstValue;
  job.input.frames = 1;
  job.input.frameValues = frame.values;
  job.message.steps = frame.steps;
  // Below the memory, the most promising states may have no way back to themselves.
  if (frame.steps < static_cast<size_t>(plan.code.longestMemory())) job.candidates = plan.states();
  job.messages += frame.firstByte;
  job.metrics += frame.index;
  if (job.starts) job.starts += frame.index;
  return job;
}

void decodeEqual(const CodePlan& plan, const BlockJob& model, const Group& group,
                 const Context& context) {
  BlockJob job = jobFor(plan, model, *group.frames);
  job.input.frames = group.count;
  if (group.frames[group.count - 1].index == group.frames->index + group.count - 1) {
    decodeBlocks(plan, job, context);
    return;
  }
  const size_t values = job.input.frameValues, bytes = job.message.bytes(plan.code);
  const auto gather = [&](const void* from, size_t bitsEach) {
    std::vector<uint8_t> all(group.count * values * bitsEach / 8);
    for (size_t i = 0, each = values * bitsEach / 8; i < group.count; ++i) {
      std::copy_n(static_cast<const uint8_t*>(from) + group.frames[i].firstValue * bitsEach / 8,
                  each, all.data() + i * each);
    }
    return all;
  };
  const std::vector<uint8_t> input =
      gather(model.input.values, bitsPerValue(plan.quantiser.format));
  const std::vector<uint8_t> erasures =
      model.input.erasures ? gather(model.input.erasures, 8) : std::vector<uint8_t>();
  std::vector<uint8_t> messages(group.count * bytes);
  std::vector<double> metrics(group.count);
  std::vector<int32_t> starts(group.count);
  job.input.values = input.data();
  job.input.erasures = erasures.empty() ? nullptr : erasures.data();
  job.input.firstValue = 0;
  job.messages = messages.data();
  job.metrics = metrics.data();
  job.starts = starts.data();
  decodeBlocks(plan, job, context);
  for (size_t i = 0; i < group.count; ++i) {
    std::copy_n(messages.data() + i * bytes, bytes, model.messages + group.frames[i].firstByte);
    model.metrics[group.frames[i].index] = metrics[i];
    if (model.starts) model.starts[group.frames[i].index] = starts[i];
  }
}

void decodeUnequal(const CodePlan& plan, const BlockJob& model, const Group& group,
                   const Context& context) {
  std::vector<CodeIo> frames;
  frames.reserve(group.count);
  for (size_t i = 0; i < group.count; ++i) {
    const BlockJob job = jobFor(plan, model, group.frames[i]);
    frames.emplace_back(plan, job.input,
                        trellisSteps(plan.code, job.termination, job.message.steps), job.message);
  }
  // Whole bytes of every message.
  const size_t shared = (group.frames[group.count - 1].steps - 1) / 8 * 8;
  const Search rule = searchFor(plan.code, model.termination);
  Pass pass(*plan.framePerLane, context, group.count, shared, shared, 0);
  if (rule.start != Search::kAnyState) pass.forbidStarts();
  for (size_t i = 0; i < group.count; ++i) {
    frames[i].read(0, 0, shared, pass.symbols(i));
    if (rule.start != Search::kAnyState) pass.allowStart(i, rule.start);
  }
  pass.advance(shared);

  Snapshot snapshot;
  Metric lowest[kMaxLanes];
  pass.takeSnapshot(snapshot, lowest);
  Metric* const metrics = scratchMetrics(context, plan.states());
  for (size_t i = 0; i < group.count; ++i) {
    snapshot.read(i, metrics);
    Search rest;
    rest.startMetrics = metrics;
    rest.end = rule.end;
    rest.message = model.messages + group.frames[i].firstByte;
    runWhole(plan.kernelForOne(frames[i].steps - shared), frames[i], shared, &rest, 1,
             innerOf(context));
    model.metrics[group.frames[i].index] = static_cast<double>(lowest[i] + rest.metric);
    pass.endIn(i, rest.firstState, frames[i]);
  }
  pass.traceLastAdvance();
  for (size_t i = 0; i < group.count; ++i) {
    frames[i].emit(pass.path(i), 0, shared, model.messages + group.frames[i].firstByte);
    if (model.starts)
      model.starts[group.frames[i].index] = static_cast<int32_t>(pass.tracedState(i));
  }
}

// The group that begins with the longest frame left.
Group nextGroup(const CodePlan& plan, const BlockJob& model, const FramePlace* frames,
                size_t left) {
  size_t equal = 1;
  while (equal < left && frames[equal].steps == frames->steps &&
         frames[equal].values == frames->values)
    ++equal;
  if (!plan.framePerLane || model.termination == Termination::kTailBiting ||
      frames->steps > kMostSharedSteps) {
    return {frames, equal, true};
  }
  const Layout& layout = plan.framePerLane->layout;
  const size_t lanes = layout.sizes.lanes;
  if (equal >= lanes) return {frames, equal == left ? equal : equal / lanes * lanes, true};

  Group best{frames, equal, true};
  double mostSaved = 0;
  // Paths from a wrong start must have died out in the shared steps.
  for (size_t count = equal + 1;
       count <= std::min(left, lanes) && frames[count - 1].steps > Code::kMaxMemory + 8; ++count) {
    const size_t steps = frames[count - 1].steps;
    const double saved = count * plan.timeForOne(steps) - layout.stepTime * steps;
    if (saved <= mostSaved) continue;
    mostSaved = saved;
    best = {frames, count, false};
  }
  return best;
}

}  // namespace

void decodeMany(const CodePlan& plan, const BlockJob& model, std::vector<FramePlace> frames,
                const Context& given) {
  std::sort(frames.begin(), frames.end(), [](const FramePlace& a, const FramePlace& b) {
    return std::tie(b.steps, b.values, a.index) < std::tie(a.steps, a.values, b.index);
  });
  std::vector<Group> groups;
  size_t steps = 0;
  for (const FramePlace& frame : frames) steps += frame.steps;
  for (size_t done = 0; done < frames.size(); done += groups.back().count) {
    groups.push_back(nextGroup(plan, model, &frames[done], frames.size() - done));
  }
  const Context context = limitThreads(plan, steps, given);
  const auto decodeGroup = [&](size_t index, const Context& own) {
    (groups[index].equal ? decodeEqual : decodeUnequal)(plan, model, groups[index], own);
  };
  if (groups.size() >= 2 * context.threads) return forEachTask(context, groups.size(), decodeGroup);
  for (size_t index = 0; index < groups.size(); ++index) decodeGroup(index, context);
}

}  // namespace viterbi

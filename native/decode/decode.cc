#include "decode/decode.h"

#include <algorithm>

#include "decode/tail_biting.h"
#include "run/segments.h"
#include "run/solve.h"
#include "support/require.h"

namespace viterbi {
namespace {

void checkLead(const CodePlan& plan, size_t lead) {
  require(lead <= plan.writer.unusedSteps(), "the lead is at most the steps that no bit needs");
}

void audit(const Code& code, const Segments::Segment& window, size_t steps, const uint8_t* symbols,
           const uint8_t* path, uint32_t* counts) {
  const size_t inputs = code.inputs(), outputs = code.outputs();
  uint32_t state = window.lastState, wrong = 0, present = 0;
  for (size_t step = window.steps; step-- > window.steps - std::min(steps, window.steps);) {
    const uint32_t decision = readBits(path, step * inputs) & lowBits(code.inputs());
    const uint32_t label = code.label(state, decision) ^ code.inverted();
    for (size_t i = 0; i < outputs; ++i) {
      const int symbol = static_cast<int8_t>(symbols[step * outputs + i]);
      present += symbol != 0;
      wrong += (symbol != 0) & ((symbol < 0) ^ (label >> i & 1));
    }
    state = code.predecessor(state, decision);
  }
  counts[0] = wrong;
  counts[1] = present;
}

}  // namespace

size_t decodeBlocks(const CodePlan& plan, const BlockRequest& request, const Context& given) {
  const Code& code = plan.code;
  const MessageShape& message = request.message;
  const bool zeroTail = request.termination == Termination::kZeroTail;
  const bool tailBiting = request.termination == Termination::kTailBiting;
  // Ending in state 0 forces a zero tail only where all registers are as long as the tail.
  const bool tailInTrellis = zeroTail && code.inputs() == 1;
  const size_t span = message.steps + (tailInTrellis ? code.memory() : 0);
  checkLead(plan, message.lead);
  require(message.lead <= span, "the lead lies within the frame");
  const CodeFrames frames(plan, request.input, span - message.lead, message);

  Job model;
  model.startMetrics = request.startMetrics;
  const bool fromZero = zeroTail || request.termination == Termination::kTruncated;
  if (fromZero && !request.startMetrics) model.start = 0;
  if (zeroTail) model.end = tailInTrellis ? 0 : Job::kChargedEnd;

  std::atomic<size_t> repairs{0};
  const auto decodeRange = [&](size_t first, size_t count, const Context& context) {
    if (tailBiting) {
      repairs += solveTailBiting(plan, frames, first, count, request.candidates, request.messages,
                                 request.metrics, context);
      return;
    }
    Job one = model;  // A lone short frame should not pay for an allocation.
    std::vector<Job> several(count > 1 ? count : 0, model);
    Job* const jobs = count > 1 ? several.data() : &one;
    for (size_t i = 0; i < count; ++i) {
      jobs[i].frame = first + i;
      jobs[i].message = request.messages + (first + i) * frames.messageBytes;
    }
    if (const size_t again = solve(plan, frames, jobs, count, context)) repairs += again;
    for (size_t i = 0; i < count; ++i) {
      request.metrics[first + i] = static_cast<double>(jobs[i].metric);
    }
  };

  adviseHugePages(request.messages, frames.count * frames.messageBytes);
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
  return repairs;
}

size_t decodeWindows(const CodePlan& plan, const WindowRequest& request, const Context& given) {
  checkLead(plan, request.lead);
  require(!request.packed || request.windowSteps % 8 == 0, "packed windows end at whole bytes");
  const size_t steps = request.windows * request.windowSteps;
  const CodeFrames frames(plan, request.input, steps + request.lookahead,
                          {steps, request.packed, request.lead});
  const Context context = limitThreads(plan, steps, given);

  Segments windows(plan, frames, 0, request.message, 0, request.carried);
  windows.fixLookahead(request.lookahead);
  windows.observe([&](size_t index, const Segments::Segment& window, const uint8_t* symbols,
                      const uint8_t* path) {
    audit(plan.code, window, request.auditSteps, symbols, path, request.audits + 2 * index);
  });
  // Only lanes and threads need a warm-up.
  const size_t serial = request.windowSteps + request.lookahead;
  for (size_t left = request.windows; left > 0;) {
    const size_t lanes = plan.wide ? std::min<size_t>(left, plan.wide->layout.geometry.lanes) : 1;
    const bool wide = plan.worthWidening(lanes * serial / (serial + plan.overlap));
    windows.addTile(wide ? *plan.wide : *plan.single, wide ? lanes : 1, request.windowSteps);
    left -= wide ? lanes : 1;
  }
  windows.forward(context);
  windows.readExit(request.carried);
  return windows.repairs();
}

}  // namespace viterbi

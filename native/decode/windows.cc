#include "decode/windows.h"

#include <algorithm>

#include "run/dispatch.h"
#include "run/segments.h"
#include "support/failure.h"

namespace viterbi {
namespace {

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

size_t decodeWindows(const CodePlan& plan, const WindowJob& job, const Context& given) {
  plan.writer.checkLead(job.lead);
  require(!job.packed || job.windowSteps % 8 == 0, "packed windows end at whole bytes");
  const size_t steps = job.windows * job.windowSteps;
  const CodeIo frames(plan, job.input, steps + job.lookahead, {steps, job.packed, job.lead});
  const Context context = limitThreads(plan, steps, given);

  Segments windows(plan, frames, 0, job.message, 0, job.carried);
  windows.fixLookahead(job.lookahead);
  windows.observe([&](size_t index, const Segments::Segment& window, const uint8_t* symbols,
                      const uint8_t* path) {
    audit(plan.code, window, job.auditSteps, symbols, path, job.audits + 2 * index);
  });
  // Only lanes and threads need a warm-up.
  const size_t serial = job.windowSteps + job.lookahead;
  for (size_t left = job.windows; left > 0;) {
    const size_t lanes =
        plan.framePerLane ? std::min<size_t>(left, plan.framePerLane->layout.sizes.lanes) : 1;
    const bool framePerLane = plan.framePerLanePays(lanes * serial / (serial + plan.overlap));
    windows.addBundle(framePerLane ? *plan.framePerLane : *plan.statePerLane,
                      framePerLane ? lanes : 1, job.windowSteps);
    left -= framePerLane ? lanes : 1;
  }
  windows.forward(context);
  windows.readExit(job.carried);
  return windows.repairs();
}

}  // namespace viterbi

// The calls that look past the best path: soft output and lists.
#include "calls/checks.h"
#include "calls/session.h"
#include "decode/history.h"
#include "decode/soft.h"
#include "run/search.h"

namespace viterbi {

Status run(const DecodeSoft& call, Session& session) {
  const CodePlan& plan = call.plan;
  const size_t count = call.steps * plan.code.inputs();
  require(!call.priors || call.priors->size >= count, "expected a prior per message bit");
  require(call.ratios.size >= count && call.bits.size >= count, "the output is too short");
  const std::vector<Metric> start = metricsOf(plan, call.start), end = metricsOf(plan, call.end);
  SoftJob job{oneFrameOf(call, plan.quantiser)};
  job.steps = call.steps;
  job.priors = call.priors ? call.priors->data : nullptr;
  job.start = start.data();
  job.end = end.data();
  job.unit = call.unit;
  job.ratios = call.ratios.data;
  job.bits = call.bits.data;
  call.metric = static_cast<double>(decodeSoft(plan, job, session.context(1)));
  return Status::kOk;
}

Status run(const DescribeHistory& call, Session&) {
  require(call.addresses.size == call.plan.states(), "expected room for an address per state");
  const Layout& layout = call.plan.historyKernel().layout;
  for (uint32_t state = 0; state < call.addresses.size; ++state) {
    call.addresses.data[state] = layout.addressOf(state);
  }
  call.metricBytes = layout.sizes.laneBytes;
  call.stride = static_cast<double>(layout.addresses());
  call.shift = layout.sizes.tagBits();
  return Status::kOk;
}

Status run(const RecordHistory& call, Session& session) {
  const CodePlan& plan = call.plan;
  require(call.history.size >= historyBytes(plan, call.steps), "the history is too short");
  const uint32_t start = call.anyStart ? Search::kAnyState : static_cast<uint32_t>(call.start);
  call.offset = static_cast<double>(
      recordHistory(plan, oneFrameOf(call, plan.quantiser), call.steps, start, call.history.data,
                    call.symbols.data, call.symbols.size, session.context(1)));
  return Status::kOk;
}

Status run(const TraceTrunk& call, Session&) {
  const Code& code = call.plan.code;
  const size_t end = call.end;
  require(call.history.size >= historyBytes(call.plan, end) &&
              call.symbols.size >= end * code.outputs(),
          "the input is too short");
  require(call.states.size >= end && call.extras.size >= end << code.inputs() &&
              call.bits.size >= end * code.inputs(),
          "the output is too short");
  call.cost = static_cast<double>(traceTrunk(
      call.plan, call.history.data + call.offset, call.symbols.data, call.first, end,
      static_cast<uint32_t>(call.state), {call.states.data, call.extras.data, call.bits.data}));
  return Status::kOk;
}

}  // namespace viterbi

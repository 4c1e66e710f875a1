// The calls that look past the best path: soft output and lists.
#include "calls/checks.h"
#include "calls/session.h"
#include "decode/frame_soft.h"
#include "decode/list.h"

namespace viterbi {

Status run(const DecodeSoft& call, Session& session) {
  const CodePlan& plan = call.plan;
  const size_t count = call.messageSteps * plan.code.inputs();
  require(!call.priors || call.priors->size >= count, "expected a prior per message bit");
  require(call.ratios.size >= count && call.bits.size >= count, "the output is too short");
  SoftJob job{oneFrameOf(call, plan.quantiser)};
  job.steps = call.messageSteps;
  job.priors = call.priors ? call.priors->data : nullptr;
  job.unit = call.unit;
  job.ratios = call.ratios.data;
  job.bits = call.bits.data;
  call.metric =
      static_cast<double>(decodeFrameSoft(plan, job, call.termination, session.context(1)));
  return Status::kOk;
}

Status run(const DecodeList& call, Session& session) {
  const CodePlan& plan = call.plan;
  require(fits(call.size, call.messageSteps * plan.code.inputs(), call.messages.size) &&
              call.metrics.size >= call.size,
          "the output is too short");
  require(call.size > 0 && call.memoryLimit >= 0, "a list needs a size and some memory");
  if (!fits(call.messageSteps + 1, size_t{8} * plan.states() + 2048, SIZE_MAX))
    return Status::kOutOfMemory;
  ListJob job{oneFrameOf(call, plan.quantiser)};
  job.steps = call.messageSteps;
  job.termination = call.termination;
  job.size = call.size;
  job.memoryLimit = static_cast<uint64_t>(std::min<double>(call.memoryLimit, 0x1p63));
  job.messages = call.messages.data;
  job.metrics = call.metrics.data;
  call.found = static_cast<double>(decodeList(plan, job, session.context(1)));
  return Status::kOk;
}

}  // namespace viterbi

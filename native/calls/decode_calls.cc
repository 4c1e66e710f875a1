// The calls that find one best path: in blocks, in a stream, and in a trellis given by tables.
#include "calls/checks.h"
#include "calls/session.h"
#include "decode/windows.h"

namespace viterbi {

Status run(const DecodeBlocks& call, Session& session) {
  const CodePlan& plan = call.plan;
  BlockJob job{symbolsOf(call, plan.quantiser)};
  job.message = {call.messageSteps, call.packed, call.lead};
  job.termination = call.termination;
  job.candidates = call.candidates;
  require(fits(call.frames, job.message.bytes(plan.code), call.bits.size),
          "the output is too short");
  job.messages = call.bits.data;
  const View<double> metrics = call.metrics.value_or(View<double>{&call.metric, 1});
  require(metrics.size >= call.frames, "expected room for a metric per frame");
  job.metrics = metrics.data;
  const std::vector<uint8_t> copy = copyIfOverlapping(call.values, call.bits);
  if (!copy.empty()) job.input.values = copy.data();
  std::vector<Metric> carried;
  if (call.carried) {
    carried = metricsOf(plan, *call.carried);
    job.startMetrics = carried.data();
  }
  if (!levelsFit(plan.quantiser, job.input)) return Status::kLevelTooLarge;

  call.repairs = static_cast<double>(decodeBlocks(plan, job, session.context(call.threads)));
  call.metric = call.frames > 0 ? *metrics.data : 0;
  return Status::kOk;
}

Status run(const DecodeWindows& call, Session& session) {
  const CodePlan& plan = call.plan;
  WindowJob job{oneFrameOf(call, plan.quantiser)};
  job.windows = call.windows;
  job.windowSteps = call.windowSteps;
  job.lookahead = call.lookahead;
  job.lead = call.lead;
  job.packed = call.packed;
  job.auditSteps = call.auditSteps;
  require(fits(call.windows, call.windowSteps, SIZE_MAX / 32), "the windows are too long");
  const MessageShape shape{call.windows * call.windowSteps, call.packed};
  require(call.bits.size >= shape.bytes(plan.code), "the output is too short");
  job.message = call.bits.data;
  require(call.audits.size >= 2 * call.windows, "expected room for two counts per window");
  job.audits = call.audits.data;
  std::vector<Metric> carried = metricsOf(plan, {call.carried.data, call.carried.size});
  job.carried = carried.data();

  decodeWindows(plan, job, session.context(call.threads));
  std::copy(carried.begin(), carried.end(), call.carried.data);
  return Status::kOk;
}

Status run(const DecodeTrellis& call, Session& session) {
  const TrellisPlan& plan = call.plan;
  TrellisJob job;
  job.evidence = call.evidence;
  job.quantiser = quantiserOf(call);
  require(call.evidence == Evidence::kSoftBits || call.format == Format::kFloat32 ||
              call.format == Format::kFloat64,
          "costs and samples are floating point");
  job.input.values = call.values.data;
  job.input.frameValues = call.steps * valuesPerStep(plan, call.evidence);
  job.input.scale = call.scale;
  require(
      fits(call.steps, valuesPerStep(plan, call.evidence), countValues(call.values, call.format)),
      "the steps run past the values");
  require(call.points.size == 2 * plan.labels, "expected a point per label");
  job.constellation = call.points.data;
  job.steps = call.steps;
  if (!call.anyEnd) job.end = static_cast<uint32_t>(call.end);
  require(call.inputs.size >= call.steps, "the output is too short");
  job.inputs = call.inputs.data;
  if (!levelsFit(job.quantiser, job.input)) return Status::kLevelTooLarge;

  const std::optional<Metric> metric = decodeTrellis(plan, job, session.context(call.threads));
  if (!metric) return Status::kBadCost;
  call.metric = static_cast<double>(*metric);
  return Status::kOk;
}

}  // namespace viterbi

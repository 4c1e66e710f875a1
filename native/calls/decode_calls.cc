// The calls that find one best path: in blocks, in a stream, and in a trellis given by tables.
#include "calls/checks.h"
#include "calls/session.h"
#include "decode/many.h"
#include "decode/windows.h"
#include "run/dispatch.h"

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
  require(!call.starts || call.starts->size >= call.frames, "expected room for a start per frame");
  job.starts = call.starts ? call.starts->data : nullptr;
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

Status run(const DecodePiece& call, Session& session) {
  const CodePlan& plan = call.plan;
  const CodeIo frame(plan, oneFrameOf(call, plan.quantiser),
                     trellisSteps(plan.code, call.termination, call.messageSteps),
                     {call.messageSteps, call.packed});
  require(call.bits.size >= frame.messageBytes && call.after.size == plan.states(),
          "the output is too short");
  const std::vector<Metric> before = metricsOf(plan, call.before);
  std::vector<Metric> after(plan.states());
  Search search;
  search.startMetrics = before.data();
  search.end =
      call.anyEnd ? searchFor(plan.code, call.termination).end : static_cast<uint32_t>(call.end);
  search.endMetrics = after.data();
  search.message = call.bits.data;

  runSearches(plan, frame, &search, 1, session.context(1));
  std::copy(after.begin(), after.end(), call.after.data);
  call.metric = static_cast<double>(search.metric);
  call.firstState = search.firstState;
  call.lastState = search.lastState;
  return Status::kOk;
}

Status run(const DecodeMany& call, Session& session) {
  const CodePlan& plan = call.plan;
  BlockJob job{oneFrameOf(call, plan.quantiser)};
  job.message.packed = call.packed;
  job.termination = call.termination;
  job.candidates = call.candidates;
  job.messages = call.bits.data;
  job.metrics = call.metrics.data;
  require(call.shapes.size == 2 * call.metrics.size, "expected a shape and a metric per frame");
  require(!call.starts || call.starts->size >= call.metrics.size,
          "expected room for a start per frame");
  job.starts = call.starts ? call.starts->data : nullptr;
  std::vector<FramePlace> frames =
      placesOf(plan, job.input, call.shapes, call.packed, call.bits.size);
  if (!levelsFit(plan.quantiser, job.input)) return Status::kLevelTooLarge;

  decodeMany(plan, job, std::move(frames), session.context(call.threads));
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
  job.input.frames = call.frames;
  job.input.scale = call.scale;
  require(
      fits(call.steps, valuesPerStep(plan, call.evidence), countValues(call.values, call.format)),
      "the steps run past the values");
  require(call.points.size == 2 * plan.labels, "expected a point per label");
  job.constellation = call.points.data;
  job.steps = call.steps;
  if (!call.anyEnd) job.end = static_cast<uint32_t>(call.end);
  require(fits(call.frames, job.input.frameValues, countValues(call.values, call.format)),
          "the frames run past the values");
  require(!call.scales || call.scales->size >= call.frames, "expected a scale per frame");
  job.scales = call.scales ? call.scales->data : nullptr;
  job.metrics = call.metrics.data;
  require(fits(call.frames, call.steps, call.inputs.size) && call.metrics.size >= call.frames,
          "the output is too short");
  job.inputs = call.inputs.data;
  if (!levelsFit(job.quantiser, job.input)) return Status::kLevelTooLarge;

  return decodeTrellis(plan, job, session.context(call.threads)) ? Status::kOk : Status::kBadCost;
}

}  // namespace viterbi

#include "decode/windows.h"

#include <algorithm>

#include "decode/audit.h"
#include "decode/sliding.h"
#include "run/dispatch.h"
#include "run/pass.h"
#include "run/segments.h"
#include "support/failure.h"

namespace viterbi {
namespace {

// A few long windows fill the lanes better in parts. Returns how many each should have.
size_t partsPerWindow(const CodePlan& plan, const WindowJob& job, size_t windows) {
  const Layout& layout = plan.framePerLane->layout;
  size_t parts = 1;
  while (2 * parts * windows <= static_cast<size_t>(layout.sizes.lanes) &&
         job.windowSteps % (16 * parts) == 0 && job.windowSteps >= 2 * parts * plan.overlap &&
         job.lookahead >= plan.overlap / 2) {
    parts *= 2;
  }
  return parts;
}

// Whether `windows` windows should share a pass, a part of one in each lane.
bool lanesPay(const CodePlan& plan, const WindowJob& job, size_t windows, size_t parts) {
  const size_t serial = job.windowSteps + job.lookahead;
  // Only lanes and threads need a warm-up.
  const size_t inLanes = job.windowSteps / parts + job.lookahead + plan.overlap;
  return plan.framePerLanePays(static_cast<double>(windows * serial) / static_cast<double>(inLanes),
                               serial);
}

// One window after another, each from the true metrics: no seams, and nothing to allocate.
void decodeInTurn(const CodePlan& plan, const WindowJob& job, const CodeIo& frames,
                  const Context& context) {
  const size_t window = job.windowSteps, steps = window + job.lookahead;
  Metric *const carried = job.carried, *const end = carried + plan.states();
  for (size_t i = 0; i < job.windows; ++i) {
    Pass pass(plan.kernelForOne(steps), context, 1, steps, steps, 0);
    frames.read(0, i * window, steps, pass.symbols(0));
    pass.setMetrics(0, carried);
    pass.advance(window);
    pass.readMetrics(0, carried);
    const Metric lowest = *std::min_element(carried, end);
    for (Metric* metric = carried; metric != end; ++metric) *metric -= lowest;
    pass.advance(job.lookahead);
    pass.endIn(0, pass.bestState(0), frames);
    pass.traceLastAdvance();
    const uint32_t last = pass.tracedState(0);
    pass.traceLastAdvance();
    frames.emit(pass.path(0), i * window, window, job.message);
    const Audit counts = audit(plan.code, last, window - std::min(window, job.auditSteps), window,
                               pass.symbols(0), pass.path(0));
    job.audits[2 * i] = counts.wrong;
    job.audits[2 * i + 1] = counts.present;
  }
}

}  // namespace

size_t decodeWindows(const CodePlan& plan, const WindowJob& job, const Context& given) {
  plan.writer.checkLead(job.lead);
  require(!job.packed || job.windowSteps % 8 == 0, "packed windows end at whole bytes");
  const size_t steps = job.windows * job.windowSteps;
  const CodeIo frames(plan, job.input, steps + job.lookahead, {steps, job.packed, job.lead});
  if (slidingPays(plan, job)) {
    decodeSliding(plan, job, frames, given);
    return 0;
  }

  const Context context = limitThreads(plan, steps, given);
  const size_t most =
      plan.framePerLane ? std::min<size_t>(job.windows, plan.framePerLane->layout.sizes.lanes) : 0;
  if (context.threads == 1 &&
      (most == 0 || !lanesPay(plan, job, most, partsPerWindow(plan, job, most)))) {
    decodeInTurn(plan, job, frames, context);
    return 0;
  }

  Segments segments(plan, frames, 0, job.message, 0, job.carried);
  segments.fixLookahead(job.lookahead);
  const size_t serial = job.windowSteps + job.lookahead;
  for (size_t left = job.windows; left > 0;) {
    const size_t windows =
        plan.framePerLane ? std::min<size_t>(left, plan.framePerLane->layout.sizes.lanes) : 1;
    const size_t parts = plan.framePerLane ? partsPerWindow(plan, job, windows) : 1;
    if (lanesPay(plan, job, windows, parts)) {
      segments.addBundle(*plan.framePerLane, windows * parts, job.windowSteps / parts);
      left -= windows;
    } else {
      segments.addBundle(plan.kernelForOne(serial), 1, job.windowSteps);
      --left;
    }
  }

  std::vector<Audit> audits(segments.all().size());
  segments.observe([&](size_t index, const Segments::Segment& part, const uint8_t* symbols,
                       const uint8_t* path) {
    const size_t after = part.steps == job.windowSteps
                             ? 0
                             : job.windowSteps - part.steps - part.first % job.windowSteps;
    const size_t audited = std::min(part.steps, job.auditSteps - std::min(after, job.auditSteps));
    audits[index] =
        audit(plan.code, part.lastState, part.steps - audited, part.steps, symbols, path);
  });
  segments.forward(context);

  // A window's last part is traced as the window would be. The others only guessed where they end.
  for (size_t window = 0, first = 0; window < job.windows; ++window) {
    const size_t each = segments.all()[first].steps;
    const size_t last = each == job.windowSteps ? first : first + job.windowSteps / each - 1;
    segments.join(first, last, segments.all()[last].firstState, context);
    uint32_t* const counts = job.audits + 2 * window;
    for (counts[0] = counts[1] = 0; first <= last; ++first) {
      counts[0] += audits[first].wrong;
      counts[1] += audits[first].present;
    }
  }
  segments.readExit(job.carried);
  return segments.repairs();
}

}  // namespace viterbi

#include "decode/windows.h"

#include <algorithm>

#include "decode/audit.h"
#include "decode/sliding.h"
#include "run/dispatch.h"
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
  Segments segments(plan, frames, 0, job.message, 0, job.carried);
  segments.fixLookahead(job.lookahead);
  const size_t serial = job.windowSteps + job.lookahead;
  for (size_t left = job.windows; left > 0;) {
    const size_t windows =
        plan.framePerLane ? std::min<size_t>(left, plan.framePerLane->layout.sizes.lanes) : 1;
    const size_t parts = plan.framePerLane ? partsPerWindow(plan, job, windows) : 1;
    // Only lanes and threads need a warm-up.
    const size_t inLanes = job.windowSteps / parts + job.lookahead + plan.overlap;
    if (plan.framePerLanePays(static_cast<double>(windows * serial) / static_cast<double>(inLanes),
                              serial)) {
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

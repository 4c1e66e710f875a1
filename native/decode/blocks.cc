#include "decode/blocks.h"

#include <algorithm>

#include "decode/tail_biting.h"
#include "run/dispatch.h"
#include "support/failure.h"

namespace viterbi {

size_t decodeBlocks(const CodePlan& plan, const BlockJob& job, const Context& given) {
  const Code& code = plan.code;
  const MessageShape& message = job.message;
  const bool tailBiting = job.termination == Termination::kTailBiting;
  const size_t span = trellisSteps(code, job.termination, message.steps);
  plan.writer.checkLead(message.lead);
  require(message.lead <= span, "the lead lies within the frame");
  const CodeIo frames(plan, job.input, span - message.lead, message);

  Search model = searchFor(code, job.termination);
  model.startMetrics = job.startMetrics;
  if (job.startMetrics) model.start = Search::kAnyState;

  std::atomic<size_t> repairs{0};
  const auto decodeRange = [&](size_t first, size_t count, const Context& context) {
    if (tailBiting) {
      repairs += decodeTailBiting(plan, frames, first, count, job.candidates, job.messages,
                                  job.metrics, context);
      return;
    }
    Search few[] = {model, model, model, model};  // Short frames would notice an allocation.
    std::vector<Search> many(count > std::size(few) ? count : 0, model);
    Search* const searches = many.empty() ? few : many.data();
    for (size_t i = 0; i < count; ++i) {
      searches[i].frame = first + i;
      searches[i].message = job.messages + (first + i) * frames.messageBytes;
    }
    if (const size_t again = runSearches(plan, frames, searches, count, context)) repairs += again;
    for (size_t i = 0; i < count; ++i) {
      job.metrics[first + i] = static_cast<double>(searches[i].metric);
      if (job.starts) job.starts[first + i] = static_cast<int32_t>(searches[i].firstState);
    }
  };

  adviseHugePages(job.messages, frames.count * frames.messageBytes);
  forEachRange(plan, frames, given, decodeRange);
  return repairs;
}

}  // namespace viterbi

#include "decode/blocks.h"

#include <algorithm>

#include "decode/tail_biting.h"
#include "run/dispatch.h"
#include "support/failure.h"

namespace viterbi {

size_t decodeBlocks(const CodePlan& plan, const BlockJob& job, const Context& given) {
  const Code& code = plan.code;
  const MessageShape& message = job.message;
  const bool zeroTail = job.termination == Termination::kZeroTail;
  const bool tailBiting = job.termination == Termination::kTailBiting;
  // Ending in state 0 forces a zero tail only where all registers are as long as the tail.
  const bool tailInTrellis = zeroTail && code.inputs() == 1;
  const size_t span = message.steps + (tailInTrellis ? code.memory() : 0);
  plan.writer.checkLead(message.lead);
  require(message.lead <= span, "the lead lies within the frame");
  const CodeIo frames(plan, job.input, span - message.lead, message);

  Search model;
  model.startMetrics = job.startMetrics;
  const bool fromZero = zeroTail || job.termination == Termination::kTruncated;
  if (fromZero && !job.startMetrics) model.start = 0;
  if (zeroTail) model.end = tailInTrellis ? 0 : Search::kChargedEnd;

  std::atomic<size_t> repairs{0};
  const auto decodeRange = [&](size_t first, size_t count, const Context& context) {
    if (tailBiting) {
      repairs += decodeTailBiting(plan, frames, first, count, job.candidates, job.messages,
                                  job.metrics, context);
      return;
    }
    Search one = model;  // A lone short frame should not pay for an allocation.
    std::vector<Search> several(count > 1 ? count : 0, model);
    Search* const searches = count > 1 ? several.data() : &one;
    for (size_t i = 0; i < count; ++i) {
      searches[i].frame = first + i;
      searches[i].message = job.messages + (first + i) * frames.messageBytes;
    }
    if (const size_t again = runSearches(plan, frames, searches, count, context)) repairs += again;
    for (size_t i = 0; i < count; ++i) {
      job.metrics[first + i] = static_cast<double>(searches[i].metric);
    }
  };

  adviseHugePages(job.messages, frames.count * frames.messageBytes);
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

}  // namespace viterbi

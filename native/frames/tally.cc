#include "frames/tally.h"

#include <algorithm>

#include "support/prefetch.h"

namespace viterbi {
namespace {

constexpr size_t kPiecePositions = 8192;

void tallyFrame(const CodePlan& plan, const Encoder& encoder, const TallyJob& job,
                const FramePlace& frame, Workspace& workspace) {
  const size_t outputs = plan.code.outputs();
  SymbolInput input = job.input;
  input.frames = 1;
  input.firstValue += frame.firstValue;
  input.frameValues = frame.values;
  const SymbolReader reader(plan.isa, plan.quantiser, plan.puncturing, input);
  // The symbols arrive while the message is encoded.
  const size_t valueBytes = bitsPerValue(plan.quantiser.format) / 8;
  prefetch(input.values, input.firstValue * valueBytes, frame.values * valueBytes);
  const bool continuous = job.termination == Termination::kContinuous;
  const uint32_t start = continuous && job.starts ? job.starts[frame.index] : 0;
  uint8_t* const entries = workspace.paths.reserve(encoder.entryBytes(frame.steps));
  encoder.enter(job.messages + frame.firstByte, job.message.packed, frame.steps,
                start & (plan.states() - 1), job.termination == Termination::kTailBiting, entries);

  const size_t tail = job.termination == Termination::kZeroTail ? plan.code.longestMemory() : 0;
  const size_t end = std::min(job.firstStep + job.steps, frame.steps + tail);
  const size_t pieceSteps = kPiecePositions >> ceilLog2(outputs);
  alignas(64) int8_t symbols[kPiecePositions + kSlack];
  alignas(64) uint8_t signs[kPiecePositions + 16 * Code::kMaxOutputs + kSlack];
  Tally tally;
  for (size_t step = job.firstStep; step < end; step += pieceSteps) {
    const size_t steps = std::min(pieceSteps, end - step), count = steps * outputs;
    encoder.encode(entries, step / 8, ceilDiv(step % 8 + steps, 8), signs);
    reader.read(0, step * outputs, count, symbols);
    std::fill_n(symbols + count, kSlack, 0);
    plan.isa.frames.compareSigns(symbols, signs + step % 8 * outputs, count, tally);
  }
  double* out = job.tallies + frame.index * TallyJob::kSize;
  for (const uint64_t sum : {tally.wrong, tally.present, tally.cost, tally.magnitude, tally.energy})
    *out++ = static_cast<double>(static_cast<int64_t>(sum));
}

double cyclesFor(size_t values) { return 100 + 0.3 * values; }

}  // namespace

void tallyFrames(const CodePlan& plan, const TallyJob& job, const Context& context) {
  const Encoder& encoder = plan.encoder();
  const size_t values = job.input.frameValues, bytes = job.message.bytes(plan.code);
  forEachShare(
      context, job.input.frames, cyclesFor(values), [&](size_t i, size_t end, const Context& own) {
        for (; i < end; ++i)
          tallyFrame(plan, encoder, job, {i, i * values, values, job.message.steps, i * bytes},
                     *own.workspaces);
      });
}

void tallyMany(const CodePlan& plan, const TallyJob& job, const std::vector<FramePlace>& frames,
               const Context& context) {
  const Encoder& encoder = plan.encoder();
  const double cycles = cyclesFor(job.input.frameValues / (frames.size() + 1));
  forEachShare(context, frames.size(), cycles, [&](size_t i, size_t end, const Context& own) {
    for (; i < end; ++i) tallyFrame(plan, encoder, job, frames[i], *own.workspaces);
  });
}

}  // namespace viterbi

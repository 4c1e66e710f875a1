// The calls for the work around the decoder.
#include <algorithm>

#include "calls/checks.h"
#include "calls/session.h"
#include "frames/correlate.h"
#include "frames/gather.h"
#include "frames/map.h"
#include "frames/tally.h"

namespace viterbi {
namespace {

// Whether `frames` rows of `length`, each `stride` after the last, lie within `size`.
bool rowsFit(size_t frames, size_t stride, size_t length, size_t size) {
  return frames == 0 || (length <= size && fits(frames - 1, stride, size - length));
}

}  // namespace

Status run(const Gather& call, Session& session) {
  const size_t count = call.places.size / GatherJob::kPlaceSize;
  require(call.places.size % GatherJob::kPlaceSize == 0, "expected whole places");
  for (size_t row = 0; row < count; ++row)
    require(call.places.data[row * GatherJob::kPlaceSize + 2] >= 0, "a position is negative");
  require(fits(count, call.rowLength, call.rows.size) &&
              fits(count, GatherJob::kLevelSize, call.levels.size),
          "the output is too short");
  const size_t values =
      std::min(countValues(call.values, call.plan.quantiser.format), call.values.size);
  gatherRows(call.plan,
             {call.values.data, values, call.places.data, count, call.levelFrom, call.levelValues,
              call.scale, call.gain, call.rowLength, call.rows.data, call.levels.data},
             session.context(call.threads));
  return Status::kOk;
}

Status run(const MapRows& call, Session& session) {
  const SymbolMap map = mapOf(call.to, call.flips, call.rowLength);
  require(fits(call.frames, map.symbols, call.symbols.size), "the frames run past the symbols");
  require(fits(call.frames, call.rowLength, call.rows.size), "the output is too short");
  mapRows(call.plan.isa, map, call.symbols.data, call.frames, call.rows.data, session.context(1));
  return Status::kOk;
}

Status run(const Correlate& call, Session& session) {
  const View<const int32_t> taps = call.taps;
  require(
      taps.size >= 1 && taps.size <= CorrelateJob::kMostTaps && call.weights.size % taps.size == 0,
      "expected 1 to 256 taps, and a weight per pattern and tap");
  require(*taps.data >= 0 &&
              std::adjacent_find(taps.begin(), taps.end(), std::greater_equal<>()) == taps.end(),
          "the taps must rise");
  const size_t span = taps.data[taps.size - 1];
  require(span < CorrelateJob::kMostSpan &&
              (call.positions == 0 || call.positions + span <= call.rowLength),
          "the taps run past the row");
  require(fits(call.frames, call.rowLength, call.rows.size) &&
              fits(call.frames, call.positions, INT32_MAX),
          "the frames run past the symbols");
  call.found = static_cast<double>(
      correlateRows(call.plan.isa,
                    {call.rows.data, call.frames, call.rowLength, call.positions, taps.data,
                     taps.size, call.weights.data, call.weights.size / taps.size, call.apart,
                     call.bar, call.peaks.data, call.peaks.size / CorrelateJob::kPeakSize},
                    session.context(call.threads)));
  return Status::kOk;
}

Status run(const TallyFrames& call, Session& session) {
  const CodePlan& plan = call.plan;
  const TallyJob job{symbolsOf(call, plan.quantiser),
                     call.bits.data,
                     {call.messageSteps, call.packed},
                     call.termination,
                     call.starts ? call.starts->data : nullptr,
                     call.firstStep,
                     call.steps,
                     call.tallies.data};
  const size_t frames = call.shapes ? call.shapes->size / 2 : call.frames;
  require(fits(frames, TallyJob::kSize, call.tallies.size), "the output is too short");
  require(!call.starts || call.starts->size >= frames, "expected a start per frame");
  const Context context = session.context(call.threads);
  if (call.shapes) {
    tallyMany(plan, job, placesOf(plan, job.input, *call.shapes, call.packed, call.bits.size),
              context);
  } else {
    require(fits(frames, job.message.bytes(plan.code), call.bits.size),
            "the messages run past their array");
    tallyFrames(plan, job, context);
  }
  return Status::kOk;
}

Status run(const CorrectWords& call, Session& session) {
  const size_t parity = call.parityBytes, depth = call.depth, frameBytes = depth * call.wordBytes;
  require(call.wordBytes >= parity && depth >= 1, "a word is at least its parity");
  require((call.frames <= 1 || call.stride >= frameBytes) &&
              rowsFit(call.frames, call.stride, frameBytes, call.bytes.size),
          "the frames overlap, or run past the bytes");
  require(fits(call.frames, depth, call.changed.size), "the output is too short");
  const size_t words = call.frames * depth;
  require(!call.weakest || fits(words, parity, call.weakest->size),
          "expected a weak place per parity byte");
  require(call.tries.size % 2 == 0, "tries come in pairs");
  std::vector<ReedSolomon::Try> tries;
  for (const int32_t* pair = call.tries.begin(); pair != call.tries.end(); pair += 2) {
    require(pair[0] >= 0 && pair[0] <= call.parityBytes, "a try erases more than the parity");
    tries.push_back({pair[0], pair[1]});
  }
  const ReedSolomon& code =
      session.reedSolomon({call.field, call.firstRoot, call.rootStep, call.parityBytes, call.dual});
  forEachShare(
      session.context(call.threads), words, 1000, [&](size_t i, size_t end, const Context&) {
        WordCorrector corrector(code, call.plan.isa);
        for (; i < end; ++i) {
          const ReedSolomon::Word word{call.bytes.data + i / depth * call.stride + i % depth,
                                       call.wordBytes, depth,
                                       call.weakest ? call.weakest->data + i * parity : nullptr};
          call.changed.data[i] = static_cast<int16_t>(corrector.correct(word, tries));
        }
      });
  return Status::kOk;
}

Status run(const CheckCrcs& call, Session& session) {
  const Crc& crc = session.crc(crcKeyOf(call.crc));
  require(
      rowsFit(call.frames, call.stride, ceilDiv(call.dataBits + crc.width(), 8), call.bytes.size),
      "the frames run past the bytes");
  require(fits(call.frames, 2, call.masks.size), "the output is too short");
  for (size_t i = 0; i < call.frames; ++i)
    storeUnaligned(call.masks.data + 2 * i,
                   crc.mask(call.bytes.data + i * call.stride, call.dataBits));
  return Status::kOk;
}

}  // namespace viterbi

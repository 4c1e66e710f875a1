#include "frames/correlate.h"

#include <algorithm>

namespace viterbi {
namespace {

// Positions at a time, so that the tables stay in the first-level cache.
constexpr size_t kPiece = 512;

struct Tap {
  uint32_t offset;
  bool negative;
};

// Covers taps of one parity with the longest terms that the tables have.
void addHalf(Correlator& made, const Tap* taps, size_t count) {
  uint32_t subtracted[CorrelateJob::kMostTaps];
  Correlator::Half half{0, 0};
  for (size_t i = 0; i < count;) {
    size_t run = 1;
    while (run < 4 && i + run < count && taps[i + run].offset == taps[i].offset + 2 * run) ++run;
    if (run == 3) run = 2;
    size_t table = run == 4   ? Correlator::kQuads
                   : run == 2 ? Correlator::kPairs
                              : Correlator::kSingle;
    for (size_t j = 1; j < run; ++j)
      table += size_t{taps[i + j].negative != taps[i].negative} << (j - 1);
    const auto term = static_cast<uint32_t>(table * made.tableLength + taps[i].offset);
    if (taps[i].negative) {
      subtracted[half.subtracted++] = term;
    } else {
      made.terms.push_back(term);
      ++half.added;
    }
    made.combines |= run > 1;
    i += run;
  }
  made.terms.insert(made.terms.end(), subtracted, subtracted + half.subtracted);
  made.halves.push_back(half);
}

Correlator correlatorOf(const CorrelateJob& job, size_t piece) {
  Correlator made;
  made.span = job.taps[job.tapCount - 1];
  // An odd number of cache lines keeps the tables out of each other's cache sets.
  made.tableLength = (ceilDiv(piece + made.span + Correlator::kMargin, 32) | 1) * 32;
  made.apart = job.apart;
  made.bar = job.bar;
  for (size_t pattern = 0; pattern < job.patterns; ++pattern) {
    Tap taps[2][CorrelateJob::kMostTaps];
    size_t counts[2] = {0, 0};
    for (size_t i = 0; i < job.tapCount; ++i) {
      const int8_t weight = job.weights[pattern * job.tapCount + i];
      const auto offset = static_cast<uint32_t>(job.taps[i]);
      if (weight != 0) taps[offset & 1][counts[offset & 1]++] = {offset, weight < 0};
    }
    for (size_t side = 0; side < 2; ++side) addHalf(made, taps[side], counts[side]);
  }
  for (size_t i = 0; i < job.tapCount;) {
    const auto unbroken = [&](size_t run) {
      return i + run <= job.tapCount &&
             static_cast<size_t>(job.taps[i + run - 1] - job.taps[i]) == run - 1;
    };
    const size_t table = unbroken(16) ? 2 : unbroken(4) ? 1 : 0;
    made.energyTerms.push_back(static_cast<uint32_t>(table * made.tableLength + job.taps[i]));
    made.combines |= table > 0;
    i += size_t{1} << 2 * table;
  }
  return made;
}

}  // namespace

size_t correlateRows(const Isa& isa, const CorrelateJob& job, const Context& context) {
  if (job.frames == 0 || job.positions == 0) return 0;
  const size_t span = job.taps[job.tapCount - 1];
  const size_t piece = std::min(job.positions, roundUp(span + 1, kPiece));
  const size_t perRow = ceilDiv(job.positions, piece);
  const Correlator correlator = correlatorOf(job, piece);
  const Shares shares(context, job.frames * perRow, piece * (2 + correlator.terms.size() / 32.0));
  std::vector<PeakList> lists(shares.count);
  forEachTask(context, shares.count, [&](size_t share, const Context& own) {
    uint8_t* const scratch = own.workspaces->forward.reserve(correlator.scratchBytes());
    lists[share] = {job.room, 0, {}};
    for (size_t i = shares.first(share), end = shares.first(share + 1); i < end; ++i) {
      const size_t row = i / perRow, first = i % perRow * piece;
      isa.frames.findPeaks(correlator, job.rows + row * job.rowLength + first,
                           std::min(piece, job.positions - first),
                           static_cast<int32_t>(row * job.positions + first), scratch,
                           lists[share]);
    }
  });

  static_assert(sizeof(Peak) == CorrelateJob::kPeakSize * sizeof(int32_t));
  size_t found = 0;
  for (const PeakList& list : lists) {
    for (size_t i = 0; i < list.kept.size() && found + i < job.room; ++i)
      storeUnaligned(job.peaks + (found + i) * CorrelateJob::kPeakSize, list.kept[i]);
    found += list.found;
  }
  return found;
}

}  // namespace viterbi

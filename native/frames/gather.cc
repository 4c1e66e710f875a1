#include "frames/gather.h"

#include <algorithm>

#include "io/scale.h"

namespace viterbi {
namespace {

enum Turn { kCrossed = 1, kMidPair = 2, kNegateEven = 4, kNegateOdd = 8, kCentred = 16 };

void subtractMeans(int8_t* symbols, size_t count, int first, int second) {
  const auto less = [](int8_t symbol, int mean) {
    return static_cast<int8_t>(std::clamp<int16_t>(static_cast<int16_t>(symbol - mean), -127, 127));
  };
  for (size_t i = 0; i < count / 2; ++i) {
    symbols[2 * i] = less(symbols[2 * i], first);
    symbols[2 * i + 1] = less(symbols[2 * i + 1], second);
  }
  if (count % 2) symbols[count - 1] = less(symbols[count - 1], first);
}

void gatherRow(const CodePlan& plan, const Puncturing& none, const GatherJob& job, size_t row,
               Workspace& workspace) {
  const int32_t* const place = job.places + row * GatherJob::kPlaceSize;
  const int64_t start = place[0];
  const int turn = place[1];
  const Puncturing& puncturing = plan.puncturing;
  const size_t phase = puncturing.any() ? place[2] % puncturing.period() : 0;
  const size_t sent = puncturing.sentBefore(phase + job.rowLength) - puncturing.sentBefore(phase);
  // Counts from the row's start.
  const auto inside = [&](int64_t index) {
    return std::clamp<int64_t>(start + index, 0, job.valueCount) - start;
  };

  // A symbol more at each end, so that every symbol's partners are at hand.
  const size_t length = std::max(sent, job.levelFrom + job.levelValues) + 1;
  auto* const symbols = reinterpret_cast<int8_t*>(workspace.symbols.reserve(length + 128)) + 64;
  const int64_t first = inside(-1), end = inside(length);
  const int64_t levelFrom = inside(job.levelFrom);
  const auto levelCount = static_cast<size_t>(inside(job.levelFrom + job.levelValues) - levelFrom);
  if (first != -1 || end != static_cast<int64_t>(length)) std::fill_n(symbols - 1, length + 1, 0);
  Level level;
  if (first < end) {
    const auto count = static_cast<size_t>(end - first);
    SymbolInput input{job.values, nullptr,  static_cast<size_t>(start + first), 1, count,
                      0,          job.scale};
    if (job.scale == 0 && bitsPerValue(plan.quantiser.format) > 8) {
      input.scale = job.gain * chooseScale(plan.quantiser.format, job.values,
                                           static_cast<size_t>(start + levelFrom), levelCount);
    }
    SymbolReader(plan.isa, plan.quantiser, none, input).read(0, 0, count, symbols + first);
    if (levelCount > 0) level = plan.isa.frames.measureLevel(symbols + levelFrom, levelCount);
    if (levelFrom & 1) std::swap(level.even, level.odd);
    if (turn & kCentred) {
      const int64_t values = std::max<size_t>(2, levelCount);
      const int means[] = {static_cast<int>(int64_t{2} * level.even / values),
                           static_cast<int>(int64_t{2} * level.odd / values)};
      subtractMeans(symbols + first, count, means[first & 1], means[~first & 1]);
    }
  }
  int32_t* const sums = job.levels + row * GatherJob::kLevelSize;
  sums[0] = level.even;
  sums[1] = level.odd;
  sums[2] = level.magnitude;

  const int8_t* done = symbols;
  if (turn & (kCrossed | kNegateEven | kNegateOdd)) {
    auto* const turned = reinterpret_cast<int8_t*>(workspace.forward.reserve(sent));
    const int partner = turn & kCrossed ? (turn & kMidPair ? -1 : 1) : 0;
    plan.isa.frames.turn(symbols, sent, partner, turn & kNegateEven, turn & kNegateOdd, turned);
    done = turned;
  }
  if (puncturing.any()) {
    auto* const filled = reinterpret_cast<int8_t*>(workspace.paths.reserve(job.rowLength));
    puncturing.fillIn(plan.isa, phase, done, job.rowLength, filled);
    done = filled;
  }
  std::copy_n(done, job.rowLength, job.rows + row * job.rowLength);
}

}  // namespace

void gatherRows(const CodePlan& plan, const GatherJob& job, const Context& context) {
  const Puncturing none({});
  forEachShare(context, job.count, 100 + 0.2 * job.rowLength,
               [&](size_t row, size_t end, const Context& own) {
                 for (; row < end; ++row) gatherRow(plan, none, job, row, *own.workspaces);
               });
}

}  // namespace viterbi

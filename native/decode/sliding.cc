#include "decode/sliding.h"

#include <algorithm>

#include "decode/audit.h"
#include "run/pass.h"

namespace viterbi {
namespace {

constexpr size_t kMostSteps = 512, kMostRows = 2048, kMostWindow = 64, kHistoryBytes = 256 << 10;

// The lone kernel's history: row t holds the metrics after t steps, rotated and with their tags.
class TaggedHistory {
 public:
  TaggedHistory(const Sizes& sizes, const uint8_t* rows)
      : rows_(reinterpret_cast<const uint16_t*>(rows)),
        memory_(sizes.groupSteps),
        tagBits_(sizes.tagBits()) {
    for (int phase = 0; phase < memory_; ++phase) {
      for (uint32_t state = 0; state < sizes.states; ++state)
        stateAt_[phase][positionOf(state, phase)] = static_cast<int16_t>(state);
    }
  }

  // Signed, so that the baseline CPU has the vector minimum too.
  uint32_t bestState(size_t step) const {
    const uint16_t* const row = rows_ + (step << memory_);
    const int16_t* const states = stateAt_[phaseOf(step)];
    const int count = 1 << memory_;
    const auto tagMask = static_cast<uint16_t>(lowBits(tagBits_));
    const auto metricAt = [=](int i) { return static_cast<int16_t>((row[i] | tagMask) ^ 0x8000); };
    int16_t lowest = INT16_MAX, best = INT16_MAX;
    for (int i = 0; i < count; ++i) lowest = std::min(lowest, metricAt(i));
    for (int i = 0; i < count; ++i) {
      best =
          std::min(best, static_cast<int16_t>(states[i] | (metricAt(i) == lowest ? 0 : INT16_MAX)));
    }
    return best;
  }

  void forget(size_t steps) { std::fill_n(passed_, steps, UINT16_MAX); }

  // Finds the decisions of the steps from `first` on, and then `state`, in which they end at `end`.
  // Where it meets the path of the call before, the rest is known.
  void trace(size_t first, size_t end, uint32_t state) {
    uint64_t recent = state;
    for (int phase = phaseOf(end); end > first;) {
      const int done = phase == 0 ? memory_ : phase, since = tagStart_[done];
      const uint32_t tag = rows_[end << memory_ | positionOf(state, phase)] & lowBits(done - since);
      recent = recent << (done - since) | tag;
      state = recent & lowBits(memory_);
      end -= done - since;
      phase = since;
      storeUnaligned(path_ + end / 8, recent << end % 8 | (path_[end / 8] & lowBits(end % 8)));
      if (passed_[end] == state) return;
      passed_[end] = static_cast<uint16_t>(state);
    }
  }

  // The decisions of `steps` steps, and the state after them.
  void copy(size_t first, size_t steps, uint8_t* path) const {
    for (size_t bit = 0; bit < steps + memory_; bit += 56)
      storeUnaligned(path + bit / 8, readBits(path_, first + bit));
  }

  void read(size_t step, Metric* metrics) const {
    const uint32_t states = 1u << memory_;
    for (uint32_t state = 0; state < states; ++state) {
      metrics[state] = rows_[step << memory_ | positionOf(state, phaseOf(step))] >> tagBits_;
    }
    const Metric lowest = *std::min_element(metrics, metrics + states);
    for (uint32_t state = 0; state < states; ++state) metrics[state] -= lowest;
  }

 private:
  int phaseOf(size_t step) const { return static_cast<uint32_t>(step) % memory_; }
  uint32_t positionOf(uint32_t state, int phase) const {
    return RotationTables::position(state, phase, memory_);
  }

  const uint16_t* const rows_;
  const int memory_, tagBits_;
  // Per steps done in a group: how many were done when the present tag began.
  const std::array<int, RotationTables::kMostMemory + 1> tagStart_ = [this] {
    std::array<int, RotationTables::kMostMemory + 1> starts{};
    for (int done = 1; done <= memory_; ++done) starts[done] = (done - 1) / tagBits_ * tagBits_;
    return starts;
  }();
  int16_t stateAt_[RotationTables::kMostMemory][1 << RotationTables::kMostMemory];
  // Per step at which a tag begins, the state of the latest path.
  uint16_t passed_[kMostRows];
  uint8_t path_[kMostRows / 8 + 2 * kSlack] = {};
};

}  // namespace

bool slidingPays(const CodePlan& plan, const WindowJob& job) {
  const size_t span = job.windowSteps + job.lookahead;
  return plan.lone && job.windows > 0 && job.windowSteps > 0 && job.windowSteps <= kMostWindow &&
         span <= kMostSteps && 2 * span * 2 * plan.states() <= kHistoryBytes;
}

void decodeSliding(const CodePlan& plan, const WindowJob& job, const CodeIo& frames,
                   const Context& context) {
  const Sizes& sizes = plan.lone->layout.sizes;
  const size_t window = job.windowSteps, rowBytes = 2 * sizes.states;
  const size_t together = std::min(
      job.windows, (std::min(kMostRows, kHistoryBytes / rowBytes) - job.lookahead) / window);
  uint8_t* const rows =
      context.workspaces->metrics.reserve((together * window + job.lookahead + 1) * rowBytes);
  TaggedHistory history(sizes, rows);
  uint8_t room[kSlack + 2 * kMostWindow / 8 + kSlack] = {};
  uint8_t* const path = room + kSlack;

  for (size_t done = 0; done < job.windows; done += together) {
    const size_t count = std::min(together, job.windows - done),
                 steps = count * window + job.lookahead;
    Pass pass(*plan.lone, context, 1, steps, 0, 0);
    frames.read(0, done * window, steps, pass.symbols(0));
    pass.setMetrics(0, job.carried);
    pass.keepHistory(rows);
    pass.warmUp(steps);
    history.forget(steps);
    for (size_t i = 0; i < count; ++i) {
      const size_t first = i * window, end = first + window + job.lookahead;
      history.trace(first, end, history.bestState(end));
      history.copy(first, window, path);
      frames.emit(path, (done + i) * window, window, job.message);
      const uint32_t last = readBits(path, window) & lowBits(sizes.groupSteps);
      const Audit counts = audit(plan.code, last, window - std::min(window, job.auditSteps), window,
                                 pass.symbols(0) + first * sizes.stepBytes(), path);
      job.audits[2 * (done + i)] = counts.wrong;
      job.audits[2 * (done + i) + 1] = counts.present;
    }
    history.read(count * window, job.carried);
  }
}

}  // namespace viterbi

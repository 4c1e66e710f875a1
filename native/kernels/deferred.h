// Add-compare-select for a rate 1/2 code that is known when compiling, a frame per lane, with half
// the additions of cascade.h. Its blocks, tags and columns are that kernel's, which also runs the
// first and last few steps and the traceback.
//
// Call a step's symbols a and b. Beside the label 00, a branch costs 0, a, b or a + b. Of the two
// branches into a state, one has b's output 0. That one is *free*: nothing is added to it, and the
// state *owes* what it would have cost, 0 or a, on top of what its source owed. The other branch
// adds all that it differs by:
//
//   stored x = min(e, o + (o's debt - e's debt) + b ± a)      x owes what e did, and 0 or a
//   stored y = min(o, e + (e's debt - o's debt) + b ± a)      y owes what o did, and the same
//
// Both sides of a minimum lack the same amount, so it picks what it always would, ties included.
// A debt is a set of the group's four a's, which the generators fix for every state and step. So
// the terms in a step's sums come from a small table, at places known when compiling. Debts are
// paid as the next group loads its metrics, by an addition that also keeps them in range.
#pragma once

#include "kernels/cascade.h"

namespace viterbi {
namespace {

// Replaces a metric's four bits of tag. NEON has a quicker overload.
template <class V>
VITERBI_INLINE V retagged(V metric, V tag) {
  return (metric & splat<V>(~15)) | tag;
}

// A set of a group's steps has bit u for step u.
template <int Memory, uint32_t TapsOfA, uint32_t TapsOfB>
struct Debts {
  static constexpr uint32_t output(uint32_t window, uint32_t taps) {
    uint32_t odd = 0;
    for (window &= taps; window != 0; window >>= 1) odd ^= window & 1;
    return odd;
  }
  // The steps whose a is owed by `state` after `steps` steps.
  static constexpr uint32_t owedBy(uint32_t state, int steps) {
    uint32_t owed = 0;
    while (steps-- > 0) {
      const uint32_t window = state << 1 | output(state << 1, TapsOfB);
      owed |= output(window, TapsOfA) << steps;
      state = window & lowBits(Memory);
    }
    return owed;
  }
  // The steps whose a is in the sums of `step`: its own, and those that only one source owes.
  static constexpr uint32_t termsOf(int step) { return owedBy(1, step) | 1u << step; }
  // The input that the free branch from `state` takes.
  static constexpr uint32_t freeInput(uint32_t state) { return output(state, TapsOfB); }
  // Which terms are positive on the other branch from `state`.
  static constexpr uint32_t signsFrom(uint32_t state, int step) {
    const uint32_t window = state | (freeInput(state) ^ 1) << Memory;
    return (owedBy(state, step) | output(window, TapsOfA) << step) & termsOf(step);
  }
};

template <class V, int Memory, uint32_t TapsOfA, uint32_t TapsOfB>
class DeferredKernel final : public CascadeKernel<V, true> {
  using Base = CascadeKernel<V, true>;
  using Code = Debts<Memory, TapsOfA, TapsOfB>;
  using Bytes = Relaned<V, uint8_t>;
  static constexpr int kSteps = 4, kSize = 1 << kSteps, kHalf = kSize / 2;
  static constexpr int kStates = 1 << Memory, kBlocks = kStates / kSize;

 public:
  explicit DeferredKernel(Layout&& chosen) : Base(std::move(chosen)) {
    const CascadeTables::Known& known = *std::get<CascadeTables>(this->layout.tables).known;
    for (int byte = 0; byte < V::kBytes; ++byte) {
      const int lane = byte & 14;
      flips_[byte] = known.inverted >> byte % 2 & 1 ? 255 : 0;
      pickA_[byte] = static_cast<uint8_t>(byte % 2 ? lane + 1 - known.outputOfB : 0x80);
      pickB_[byte] = static_cast<uint8_t>(byte % 2 ? lane + known.outputOfB : 0x80);
    }
  }

  void forward(Progress& progress, Rows symbols, size_t steps, uint8_t* column) const override {
    const auto pass = [&](size_t done) {
      symbols.first += 2 * done;
      column += done / kSteps * this->layout.columnBytes;
      steps -= done;
    };
    // Start penalties lie outside the bounds of `rebase`.
    const size_t opening = roundUp(progress.openingSteps, kSteps);
    if (steps >= opening + 2 * kSteps) {
      Base::forward(progress, symbols, opening, column);
      pass(opening);
      const size_t whole = steps / kSteps * kSteps;
      run(progress, symbols, whole, reinterpret_cast<V*>(column));
      pass(whole);
    }
    Base::forward(progress, symbols, steps, column);
  }

 private:
  // What one group leaves to the next.
  struct Ledger {
    V a[kSteps];  // In the units of a stored metric.
    V removed;    // Signed, in true units, since it was last added to Progress::removed.
  };
  struct Tables {
    V payments[kSize];      // Per debt.
    V sums[kSteps][kSize];  // Per step and signs; only a few are used.
  };

  static constexpr uint32_t stateAt(int block, int index, int step) {
    return (block * kSize + index) >> step | (index & lowBits(step)) << (Memory - step);
  }
  template <uint32_t State>
  static constexpr uint32_t kOwed = Code::owedBy(State, kSteps);

  // Fills `payments`, which also move the lowest of a few states to `level`.
  //
  // With c the cost of a step: every state differs from one of those few in its newest three bits
  // at most, so it lies no more than 3 c below their lowest, and Memory c above. Within a group, a
  // debt takes off 4 c at most, and no branch ends more than 2.5 c higher than the group began.
  template <size_t... Few>
  static VITERBI_INLINE void rebase(const V* metrics, V level, Ledger& ledger, V* payments,
                                    std::index_sequence<Few...>) {
    static_assert(sizeof...(Few) == kStates >> 3 && (2 * Memory + 19) * 127 < 1 << (16 - kSteps));
    V debts[kSize];
    writeSums<kSteps>(splat<V>(0), ledger.a, debts);
    V paid[] = {metrics[Few] + debts[kOwed<Few>]...};
    VITERBI_UNROLL
    for (size_t apart = sizeof...(Few) / 2; apart > 0; apart /= 2) {
      VITERBI_UNROLL
      for (size_t i = 0; i < apart; ++i) paid[i] = paid[i].min(paid[i + apart]);
    }
    const V shift = level - (paid[0] & splat<V>(-kSize));
    ledger.removed = ledger.removed - shift.shiftRightSigned(kSteps);
    writeSums<kSteps>(shift, ledger.a, payments);
  }
  using Few = std::make_index_sequence<kStates / 8>;

  // Writes `sum` ± each of the terms from step `Term` down.
  template <int Step, int Term = Step, uint32_t Signs = 0>
  static VITERBI_INLINE void writeSigned(V sum, const V* a, V* sums) {
    if constexpr (Term < 0) {
      sums[Signs] = sum;
    } else if constexpr (Code::termsOf(Step) >> Term & 1) {
      writeSigned<Step, Term - 1, Signs | 1u << Term>(sum + a[Term], a, sums);
      writeSigned<Step, Term - 1, Signs>(sum - a[Term], a, sums);
    } else {
      writeSigned<Step, Term - 1, Signs>(sum, a, sums);
    }
  }

  // A lane of `pairs` holds a step's two symbols.
  template <int Step = 0>
  VITERBI_INLINE void price(const V* pairs, Ledger& ledger, Tables& tables, V zeros) const {
    const Bytes flips = Bytes::load(flips_);
    const V pair{((Bytes{pairs[Step].raw} ^ flips) - flips).raw};
    const V a = pair.lookUp(V::load(pickA_)).shiftRightSigned(8 - kSteps);
    const V b = pair.lookUp(V::load(pickB_)).shiftRightSigned(8 - kSteps);
    zeros = zeros - (a & a.shiftRightSigned(15)) - (b & b.shiftRightSigned(15));
    ledger.a[Step] = a;
    writeSigned<Step>(b, ledger.a, tables.sums[Step]);
    if constexpr (Step + 1 < kSteps) {
      price<Step + 1>(pairs, ledger, tables, zeros);
    } else {
      // What the label 00 costs is the same for every state.
      ledger.removed = ledger.removed + zeros.shiftRightSigned(kSteps);
    }
  }

  template <int Block, int Step, int Even>
  static VITERBI_INLINE void butterfly(V (&v)[kSize], const Tables& tables) {
    constexpr int kOdd = Even + (1 << Step);
    constexpr uint32_t kState = stateAt(Block, Even, Step), kInput = Code::freeInput(kState);
    constexpr uint32_t kFromEven = Code::signsFrom(kState, Step);
    constexpr uint32_t kFromOdd = Code::signsFrom(kState + 1, Step);
    const V x = v[Even].min(v[kOdd] + tables.sums[Step][kFromOdd]);
    const V y = v[kOdd].min(v[Even] + tables.sums[Step][kFromEven]);
    v[Even] = kInput ? y : x;
    v[kOdd] = kInput ? x : y;
    if constexpr (Step == 1 || Step == 2) computeNow(x, y);
  }

  // Takes 2^Depth vectors through Depth steps. Depth first keeps the fewest vectors live.
  template <int Block, int Depth, int First, int... I>
  VITERBI_INLINE void descend(const V* in, V (&v)[kSize], const Tables& tables,
                              std::integer_sequence<int, I...>) const {
    if constexpr (Depth == 0) {
      constexpr uint32_t kState = Block * kSize + First;
      const V paid = in[kState] + tables.payments[kOwed<kState>];
      v[First] = First == 0 ? paid & splat<V>(-kSize) : retagged(paid, this->tag(First));
    } else {
      constexpr std::make_integer_sequence<int, sizeof...(I) / 2> kFewer{};
      descend<Block, Depth - 1, First>(in, v, tables, kFewer);
      descend<Block, Depth - 1, First + sizeof...(I)>(in, v, tables, kFewer);
      (butterfly<Block, Depth - 1, First + I>(v, tables), ...);
    }
  }

  // Metrics are stored with their tags, which the next load replaces.
  template <int Block, int I = 0>
  static VITERBI_INLINE void finish(V (&v)[kSize], const Tables& tables, V* out, V* column) {
    butterfly<Block, kSteps - 1, I>(v, tables);
    butterfly<Block, kSteps - 1, I + 1>(v, tables);
    VITERBI_UNROLL
    for (int i : {I, I + kHalf, I + 1, I + 1 + kHalf}) out[Block + i * kBlocks] = v[i];
    column[(Block * kHalf + I) / 2] = packTags(v[I], v[I + kHalf], v[I + 1], v[I + 1 + kHalf]);
    if constexpr (I + 2 < kHalf) finish<Block, I + 2>(v, tables, out, column);
  }

  template <int Block = 0>
  VITERBI_INLINE void runBlocks(const V* in, const Tables& tables, V* out, V* column) const {
    constexpr std::make_integer_sequence<int, kHalf / 2> kButterflies{};
    V v[kSize];
    descend<Block, kSteps - 1, 0>(in, v, tables, kButterflies);
    descend<Block, kSteps - 1, kHalf>(in, v, tables, kButterflies);
    finish<Block>(v, tables, out, column);
    if constexpr (Block + 1 < kBlocks) runBlocks<Block + 1>(in, tables, out, column);
  }

  static VITERBI_INLINE void bank(Ledger& ledger, Progress& progress) {
    int16_t lanes[kLanes<V>];
    ledger.removed.store(lanes);
    for (int lane = 0; lane < kLanes<V>; ++lane) progress.removed[lane] += lanes[lane];
    ledger.removed = splat<V>(0);
  }

  template <size_t... State>
  static VITERBI_INLINE void settle(V* metrics, const V* payments, std::index_sequence<State...>) {
    static constexpr uint8_t kDebts[] = {kOwed<State>...};
    for (int state = 0; state < kStates; ++state) {
      metrics[state] = (metrics[state] + payments[kDebts[state]]) & splat<V>(-kSize);
    }
  }

  VITERBI_NOINLINE void run(Progress& progress, Rows symbols, size_t steps, V* column) const {
    const Sizes& sizes = this->layout.sizes;
    V *in = reinterpret_cast<V*>(progress.metrics),
      *out = reinterpret_cast<V*>(progress.nextMetrics);
    V* const pairs = reinterpret_cast<V*>(progress.symbolVectors);
    const V zero = splat<V>(0), level = splat<V>(7 * sizes.stepCost << kSteps);
    // From here on a shift is small enough to be read as a signed number.
    const V lowest = lowestMetric<V>(sizes, progress);
    addPerFrame(sizes, lowest, progress.removed);
    for (int state = 0; state < kStates; ++state) in[state] = in[state] - lowest;

    Ledger ledger{{zero, zero, zero, zero}, zero};
    for (size_t done = 0; done < steps; done += kChunkSteps) {
      stopIfCancelled(progress);
      const size_t chunk = std::min(kChunkSteps, steps - done);
      transposeRows<V, int16_t>({symbols.first + 2 * done, symbols.stride}, chunk, pairs);
      for (size_t step = 0; step < chunk; step += kSteps, column += kStates / 4) {
        Tables tables;
        rebase(in, level, ledger, tables.payments, Few{});
        price(pairs + step, ledger, tables, zero);
        runBlocks(in, tables, out, column);
        std::swap(in, out);
      }
      bank(ledger, progress);
    }

    V payments[kSize];
    rebase(in, splat<V>(3 * sizes.stepCost << kSteps), ledger, payments, Few{});
    settle(in, payments, std::make_index_sequence<kStates>{});
    bank(ledger, progress);
    progress.metrics = reinterpret_cast<uint8_t*>(in);
    progress.nextMetrics = reinterpret_cast<uint8_t*>(out);
    progress.ceiling = 3 * sizes.stepCost + sizes.penalty();
    progress.step += steps;
  }

  // Per byte of a pair: all ones if inverted; and shuffles that put one symbol in a lane's top.
  alignas(V::kBytes) uint8_t flips_[V::kBytes], pickA_[V::kBytes], pickB_[V::kBytes];
};

}  // namespace
}  // namespace viterbi

#include "decode/survivor_tree.h"

#include <algorithm>

#include "run/pass.h"
#include "run/search.h"

namespace viterbi {
namespace {

size_t rowBytes(const Layout& layout, size_t steps, bool constrained) {
  const Sizes& sizes = layout.sizes;
  const size_t each = constrained ? size_t{4} * sizes.states : sizes.vectors * sizes.vectorBytes();
  return roundUp((steps + 1) * each + kSlack, 64);
}

}  // namespace

Reach::Reach(const Code& code, uint32_t start, const int8_t* known, size_t steps) {
  if (known) {
    many_.resize(steps + 1);
    pins_ = many_.data();
  }
  Pin pin = start == Search::kAnyState ? Pin{0, 0} : Pin{code.states() - 1, start};
  for (; known ? steps_ <= steps : pin.mask != 0; ++steps_) {
    pins_[steps_] = pin;
    pin = {code.drift(pin.mask), code.drift(pin.bits)};
    for (int j = 0; known && steps_ < steps && j < code.inputs(); ++j) {
      const int8_t bit = known[steps_ * code.inputs() + j];
      const uint32_t newest = 1u << code[j].memory >> 1 << code.offset(j);
      pin.mask |= bit >= 0 ? newest : 0;
      pin.bits |= bit > 0 ? newest : 0;
    }
  }
}

size_t SurvivorTree::bytesFor(const CodePlan& plan, size_t steps, bool constrained) {
  const int inputs = plan.code.inputs();
  return rowBytes(plan.historyKernel().layout, steps, constrained) +
         (steps + kGroup) * (4 + (size_t{5} << inputs) + inputs);
}

SurvivorTree::SurvivorTree(const CodePlan& plan, const int8_t* symbols, size_t steps,
                           uint32_t start, const int8_t* known, Buffer& memory, Metric* ends,
                           const Context& context)
    : code_(plan.code),
      layout_(plan.historyKernel().layout),
      constrained_(known != nullptr),
      rotated_(!constrained_ && std::holds_alternative<RotationTables>(layout_.tables)),
      symbols_(symbols),
      steps_(steps),
      reach_(code_, start, known, steps) {
  rows_ = memory.reserve(bytesFor(plan, steps, constrained_));
  const size_t groups = ceilDiv(steps << code_.inputs(), kGroup);
  winners_ = reinterpret_cast<uint64_t*>(rows_ + rowBytes(layout_, steps, constrained_));
  trunk_ = reinterpret_cast<uint32_t*>(winners_ + 2 * groups);
  extras_ = reinterpret_cast<int32_t*>(trunk_ + steps + 1);
  trunkBits_ = reinterpret_cast<uint8_t*>(extras_ + groups * kGroup);
  if (constrained_) {
    forwardConstrained(ends);
    return;
  }

  Pass pass(plan.historyKernel(), context, 1, steps, 0, 0);
  std::copy_n(symbols, steps * code_.outputs(), pass.symbols(0));
  if (start != Search::kAnyState) {
    pass.forbidStarts();
    pass.allowStart(0, start);
  }
  pass.keepHistory(rows_);
  pass.warmUp(steps);
  pass.readMetrics(0, ends);
}

void SurvivorTree::forwardConstrained(Metric* ends) {
  const Code& code = code_;
  const uint32_t states = code.states(), fanIn = 1u << code.inputs();
  auto* row = reinterpret_cast<int32_t*>(rows_);
  for (uint32_t state = 0; state < states; ++state)
    row[state] = reach_.includes(0, state) ? 0 : kForbidden;
  Metric removed = 0;
  for (size_t step = 0; step < steps_; ++step, row += states) {
    // A label's cost, by its low and its high byte.
    int32_t costs[2][256];
    costs[0][0] = -*std::min_element(row, row + states);
    costs[1][0] = 0;
    removed -= costs[0][0];
    for (int i = 0; i < code.outputs(); ++i) {
      const int symbol = symbols_[step * code.outputs() + i];
      int32_t* const table = costs[i / 8];
      for (int label = 0, bit = 1 << i % 8; label < bit; ++label) {
        table[bit + label] = table[label] + std::max(symbol, 0);
        table[label] -= std::min(symbol, 0);
      }
    }
    for (uint32_t state = 0; state < states; ++state) {
      int32_t best = kForbidden;
      for (uint32_t d = reach_.includes(step + 1, state) ? 0 : fanIn; d < fanIn; ++d) {
        const uint32_t label = code.label(state, d) ^ code.inverted();
        best = std::min(
            best, row[code.predecessor(state, d)] + costs[0][label & 255] + costs[1][label >> 8]);
      }
      row[states + state] = best;
    }
  }
  for (uint32_t state = 0; state < states; ++state) ends[state] = removed + row[state];
}

uint32_t SurvivorTree::take(uint8_t* bits, size_t step, uint32_t state, uint32_t decision) const {
  const uint32_t input = code_.input(state, decision);
  for (int j = 0; j < code_.inputs(); ++j) bits[step * code_.inputs() + j] = input >> j & 1;
  return code_.predecessor(state, decision);
}

// Walks a survivor back and writes its bits, while visit(step, state, extras, fanIn) asks for more.
// Returns how many steps are left. The usual shapes are known when compiling; 0 stands for any.
template <class Lane, int Inputs, int Outputs, class Visit>
size_t SurvivorTree::walk(uint8_t* bits, size_t end, uint32_t state, const Visit& visit) const {
  const Code& code = code_;
  const int inputs = Inputs ? Inputs : code.inputs(), outputs = Outputs ? Outputs : code.outputs();
  const int tagBits = constrained_ ? 0 : layout_.sizes.tagBits(), memory = code.memory();
  const uint32_t fanIn = 1u << inputs;
  const size_t stride = constrained_ ? code.states() : layout_.addresses();
  const bool inOrder = constrained_ || layout_.inStateOrder(), rotated = rotated_;
  const auto* const rows = reinterpret_cast<const Lane*>(rows_);
  const int8_t* const symbols = symbols_;
  uint32_t labelOf[Inputs ? 1 << Inputs : 256], fromOf[Inputs ? 1 << Inputs : 256];
  for (uint32_t d = 0; d < fanIn; ++d) {
    labelOf[d] = code.label(0, d) ^ code.inverted();
    fromOf[d] = code.predecessor(0, d);
  }

  int phase = rotated ? end % memory : 0;
  // Where any state can be reached, a butterfly's two branches differ by one subtraction.
  if (Inputs == 1 && inOrder && memory > 0 && memory <= BitMap::kLowBits) {
    const uint32_t* const branches = code.branchTable();
    const uint32_t differing = labelOf[0] ^ labelOf[1], inverted = labelOf[0];
    const uint32_t last = code.states() - 1, otherInput = code.input(0, 1);
    uint32_t position = RotationTables::position(state, phase, memory);
    for (const size_t first = reach_.pinnedSteps(); end > first; --end) {
      const size_t step = end - 1;
      if (rotated) phase = (phase == 0 ? memory : phase) - 1;
      const uint32_t branch = branches[state], base = state << 1 & last;
      const uint32_t apart = 1u << phase;
      position = rotated ? position & ~apart : base;
      const Lane* const row = rows + step * stride;
      int32_t more = (row[position + apart] >> tagBits) - (row[position] >> tagBits);
      for (int i = 0; i < outputs; ++i) {
        const int symbol = symbols[step * outputs + i] & -static_cast<int>(differing >> i & 1);
        const int sign = -static_cast<int>((branch ^ inverted) >> i & 1);
        more += (symbol ^ sign) - sign;
      }
      const int32_t wins = more >> 31;
      const int32_t extras[] = {(-more & wins) | (kForbidden & ~wins),
                                (more & ~wins) | (kForbidden & wins)};
      if (!visit(step, state, extras, 2)) return end;
      bits[step] = static_cast<uint8_t>(branch >> Code::kMaxOutputs ^ (otherInput & wins));
      state = base - wins;
      position |= apart & wins;
    }
  }
  for (; end > 0; --end) {
    const size_t step = end - 1;
    if (rotated) phase = (phase == 0 ? memory : phase) - 1;
    const uint32_t label = code.label(state, 0), base = code.predecessor(state, 0);
    // A total above its decision, so that one minimum finds both without a branch.
    int32_t extras[Inputs ? 1 << Inputs : 256];
    int64_t least = INT64_MAX;
    for (uint32_t d = 0; d < fanIn; ++d) {
      const uint32_t from = base | fromOf[d];
      const uint32_t address =
          inOrder ? RotationTables::position(from, phase, memory) : layout_.addressOf(from);
      int64_t total = rows[step * stride + address] >> tagBits;
      for (int i = 0; i < outputs; ++i) {
        const int symbol = symbols[step * outputs + i];
        total += (symbol & -static_cast<int>((label ^ labelOf[d]) >> i & 1)) - std::min(symbol, 0);
      }
      extras[d] = static_cast<int32_t>(total);
      if (reach_.includes(step, from)) least = std::min(least, total << 8 | d);
    }
    const uint32_t best = least & 255;
    for (uint32_t d = 0; d < fanIn; ++d) {
      const bool open = (d != best) & reach_.includes(step, base | fromOf[d]);
      const auto extra = static_cast<int32_t>(static_cast<uint32_t>(extras[d]) -
                                              static_cast<uint32_t>(least >> 8));
      extras[d] = (extra & -static_cast<int32_t>(open)) | (kForbidden & (open - 1));
    }
    if (!visit(step, state, extras, fanIn)) break;
    const uint32_t input = code.input(state, best);
    for (int j = 0; j < inputs; ++j) bits[step * inputs + j] = input >> j & 1;
    state = Inputs == 1 && memory > 0 ? base | best : base | fromOf[best];
  }
  return end;
}

template <class Visit>
size_t SurvivorTree::walk(uint8_t* bits, size_t end, uint32_t state, const Visit& visit) const {
  if (constrained_ || layout_.sizes.laneBytes == 4)
    return walk<uint32_t, 0, 0>(bits, end, state, visit);
  if (code_.inputs() > 1) return walk<uint16_t, 0, 0>(bits, end, state, visit);
  if (code_.outputs() == 2) return walk<uint16_t, 1, 2>(bits, end, state, visit);
  return walk<uint16_t, 1, 0>(bits, end, state, visit);
}

void SurvivorTree::growTrunk(uint32_t end) {
  walk(trunkBits_, steps_, end,
       [trunk = trunk_, all = extras_](size_t step, uint32_t state, const int32_t* extras,
                                       uint32_t fanIn) {
         trunk[step + 1] = state;
         for (uint32_t d = 0; d < fanIn; ++d) all[step * fanIn + d] = extras[d];
         return true;
       });
}

size_t SurvivorTree::follow(uint8_t* bits, size_t end, uint32_t state,
                            std::vector<Detour>& detours) const {
  const size_t shared =
      walk(bits, end, state, [&](size_t step, uint32_t at, const int32_t* extras, uint32_t fanIn) {
        if (at == trunk_[step + 1]) return false;
        for (uint32_t d = 0; d < fanIn; ++d) {
          if (extras[d] != kForbidden)
            detours.push_back({static_cast<uint32_t>(step), at, d, extras[d]});
        }
        return true;
      });
  std::copy_n(trunkBits_, shared * code_.inputs(), bits);
  return shared;
}

// An extra above its index, so that one minimum finds both.
uint64_t SurvivorTree::cheapestIn(size_t group) const {
  uint64_t least = UINT64_MAX;
  for (size_t i = group * kGroup; i < (group + 1) * kGroup; ++i)
    least = std::min(least, static_cast<uint64_t>(extras_[i]) << 32 | i);
  return least;
}

bool SurvivorTree::trunkDetour(size_t rank, Detour& detour) {
  const int inputs = code_.inputs();
  // Few are ever needed, so they are drawn one by one from a tournament of groups.
  const size_t groups = ceilDiv(steps_ << inputs, kGroup);
  uint64_t* const winners = winners_;
  if (cheapest_.empty()) {
    cheapest_.reserve(16);
    std::fill(extras_ + (steps_ << inputs), extras_ + groups * kGroup, kForbidden);
    for (size_t group = 0; group < groups; ++group) winners[groups + group] = cheapestIn(group);
    for (size_t node = groups; node-- > 1;)
      winners[node] = std::min(winners[2 * node], winners[2 * node + 1]);
  }
  while (rank >= cheapest_.size() && groups > 0 && winners[1] >> 32 < kForbidden) {
    const auto index = static_cast<uint32_t>(cheapest_.emplace_back(winners[1]));
    extras_[index] = kForbidden;
    size_t node = groups + index / kGroup;
    for (uint64_t least = winners[node] = cheapestIn(index / kGroup); node > 1; node /= 2)
      winners[node / 2] = least = std::min(least, winners[node ^ 1]);
  }
  if (rank >= cheapest_.size()) return false;
  const auto index = static_cast<uint32_t>(cheapest_[rank]);
  detour = {index >> inputs, trunk_[(index >> inputs) + 1], index & lowBits(inputs),
            static_cast<int32_t>(cheapest_[rank] >> 32)};
  return true;
}

}  // namespace viterbi

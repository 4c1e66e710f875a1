#include "decode/history.h"

#include <algorithm>
#include <limits>

#include "run/pass.h"
#include "run/search.h"

namespace viterbi {

namespace {

// The usual shapes are known when compiling; 0 stands for any.
template <class Lane, int Inputs, int Outputs>
Metric trace(const Code& code, const Layout& layout, const uint8_t* rows, const int8_t* symbols,
             size_t first, size_t end, uint32_t state, Trunk trunk) {
  const int inputs = Inputs ? Inputs : code.inputs(), outputs = Outputs ? Outputs : code.outputs();
  const int tagBits = layout.sizes.tagBits();
  const uint32_t fanIn = 1u << inputs, inverted = code.inverted();
  const size_t stride = layout.addresses();
  const bool inOrder = layout.inStateOrder();
  uint32_t labelOf[Inputs ? 1 << Inputs : 256], fromOf[Inputs ? 1 << Inputs : 256];
  for (uint32_t d = 0; d < fanIn; ++d) {
    labelOf[d] = code.label(0, d) ^ inverted;
    fromOf[d] = code.predecessor(0, d);
  }

  Metric cost = 0;
  for (size_t step = end; step-- > first;) {
    const uint32_t label = code.label(state, 0), base = code.predecessor(state, 0);
    const auto metricOf = [&](uint32_t from) {
      const size_t address = step * stride + (inOrder ? from : layout.addressOf(from));
      return loadUnaligned<Lane>(rows + address * sizeof(Lane)) >> tagBits;
    };
    // A total above its decision, so that one minimum finds both without a branch.
    Metric totals[Inputs ? 1 << Inputs : 256], least = std::numeric_limits<Metric>::max();
    for (uint32_t d = 0; d < fanIn; ++d) {
      totals[d] = metricOf(base | fromOf[d]);
      for (int i = 0; i < outputs; ++i) {
        const int symbol = symbols[step * outputs + i];
        totals[d] +=
            (symbol & -static_cast<int>((label ^ labelOf[d]) >> i & 1)) - std::min(symbol, 0);
      }
      least = std::min(least, totals[d] << 8 | d);
    }
    const uint32_t best = least & 255, input = code.input(state, best);
    int32_t* const extras = trunk.extras + step * fanIn;
    for (uint32_t d = 0; d < fanIn; ++d) extras[d] = static_cast<int32_t>(totals[d] - (least >> 8));
    extras[best] = Trunk::kTaken;
    state = base | fromOf[best];
    cost += (least >> 8) - metricOf(state);
    trunk.states[step] = static_cast<int32_t>(state);
    for (int j = 0; j < inputs; ++j) trunk.bits[step * inputs + j] = input >> j & 1;
  }
  return cost;
}

}  // namespace

Metric traceTrunk(const CodePlan& plan, const uint8_t* rows, const int8_t* symbols, size_t first,
                  size_t end, uint32_t state, Trunk trunk) {
  const Layout& layout = plan.historyKernel().layout;
  const bool half = plan.code.inputs() == 1 && plan.code.outputs() == 2;
  const auto walk = layout.sizes.laneBytes == 4 ? trace<uint32_t, 0, 0>
                    : half                      ? trace<uint16_t, 1, 2>
                                                : trace<uint16_t, 0, 0>;
  return walk(plan.code, layout, rows, symbols, first, end, state, trunk);
}

size_t historyBytes(const CodePlan& plan, size_t steps) {
  const Sizes& sizes = plan.historyKernel().layout.sizes;
  return (steps + 1) * sizes.vectors * sizes.vectorBytes() + 2 * kSlack;
}

size_t recordHistory(const CodePlan& plan, const SymbolInput& input, size_t steps, uint32_t start,
                     uint8_t* history, int8_t* symbols, size_t symbolCount,
                     const Context& context) {
  const size_t outputs = plan.code.outputs(),
               readSteps = std::max(steps, ceilDiv(symbolCount, outputs));
  Pass pass(plan.historyKernel(), context, 1, readSteps, 0, 0);
  auto* const read = reinterpret_cast<int8_t*>(pass.symbols(0));
  SymbolReader(plan.isa, plan.quantiser, plan.puncturing, input)
      .read(0, 0, readSteps * outputs, read);
  std::copy_n(read, symbolCount, symbols);

  if (start != Search::kAnyState) {
    pass.forbidStarts();
    pass.allowStart(0, start);
  }
  const size_t offset = (kSlack - reinterpret_cast<uintptr_t>(history) % kSlack) % kSlack;
  pass.keepHistory(history + offset);
  pass.warmUp(steps);
  return offset;
}

}  // namespace viterbi

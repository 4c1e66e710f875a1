// The calls that look at symbols without decoding them.
#include <algorithm>

#include "calls/checks.h"
#include "calls/session.h"
#include "decode/parity.h"

namespace viterbi {
namespace {

std::vector<ParityCheck> checksOf(View<const int32_t> list, size_t cellLength) {
  const int32_t* next = list.begin();
  const auto take = [&](size_t limit) {
    require(next != list.end(), "a check is cut short");
    const auto value = static_cast<uint32_t>(*next++);
    require(value < limit, "a check does not fit its cell");
    return value;
  };
  std::vector<ParityCheck> checks;
  while (checks.empty() || next != list.end()) {
    ParityCheck check{take(cellLength), take(size_t{1} << ParityCheck::kPlanes), {}};
    require(check.repeats >= 8 && check.repeats % 8 == 0, "repeats come in eights");
    const size_t last = (check.repeats - 1) * check.stride;
    require(last < cellLength, "a check does not fit its cell");
    check.taps.resize(take(cellLength));
    for (uint32_t& tap : check.taps) tap = take(cellLength - last);
    checks.push_back(std::move(check));
  }
  return checks;
}

}  // namespace

Status run(const CheckLevels& call, Session&) {
  const size_t count = countValues(call.values, Format::kOffsetBinary);
  const bool fit = levelsFit(static_cast<const uint8_t*>(call.values.data), count, call.softBits);
  return fit ? Status::kOk : Status::kLevelTooLarge;
}

Status run(const Quantise& call, Session&) {
  const CodePlan& plan = call.plan;
  const SymbolInput input = oneFrameOf(call, plan.quantiser);
  require(!plan.puncturing.any(), "expected a plan without puncturing");
  require(call.symbols.size >= input.frameValues, "the output is too short");
  SymbolReader(plan.isa, plan.quantiser, plan.puncturing, input)
      .read(0, 0, input.frameValues, call.symbols.data);
  return Status::kOk;
}

Status run(const CountChecks& call, Session& session) {
  const SymbolInput cells = symbolsOf(call, call.plan.quantiser);
  require(cells.frameValues >= 2 && cells.frameValues <= 1 << 16 && cells.frameValues % 2 == 0,
          "a cell is 1 to 32,768 pairs");
  const std::vector<ParityCheck> checks = checksOf(call.checks, cells.frameValues);
  require(fits(cells.frames, checks.size(), call.counts.size), "the output is too short");
  countOddChecks(call.plan, cells, checks, call.counts.data, session.context(call.threads));
  return Status::kOk;
}

}  // namespace viterbi

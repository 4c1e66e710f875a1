#include "addon/soft_calls.h"

#include "addon/environment.h"
#include "addon/plans.h"
#include "addon/requests.h"
#include "decode/history.h"
#include "decode/soft.h"
#include "run/search.h"

namespace viterbi {

// (plan, numbers, symbols, erasures?, priors?, start, end, ratios, bits) -> metric
Napi::Value softOutput(const Napi::CallbackInfo& info) {
  const CodePlan& plan = *codePlanOf(info[0]);
  Numbers numbers(info[1]);
  SoftJob job;
  job.input = readOneFrame(plan.quantiser, info[2], info[3], numbers);
  job.steps = numbers.count();
  job.unit = numbers.real();
  const size_t count = job.steps * plan.code.inputs();
  if (!info[4].IsUndefined()) {
    const View<int16_t> priors = arrayOf<int16_t>(info[4], napi_int16_array);
    require(priors.size >= count, "expected a prior per message bit");
    job.priors = priors.data;
  }
  const std::vector<Metric> start = readCarried(carriedView(plan, info[5]));
  const std::vector<Metric> end = readCarried(carriedView(plan, info[6]));
  job.start = start.data();
  job.end = end.data();
  const View<float> ratios = arrayOf<float>(info[7], napi_float32_array);
  const View<uint8_t> bits = bytesOf(info[8]);
  require(ratios.size >= count && bits.size >= count, "the output is too short");
  job.ratios = ratios.data;
  job.bits = bits.data;
  const Environment::Lease lease(info.Env(), 1);
  return Napi::Number::New(info.Env(), static_cast<double>(decodeSoft(plan, job, lease.context())));
}

// (plan, addresses) -> [bytes per metric, metrics per step, low bits to drop]
Napi::Value historyLayout(const Napi::CallbackInfo& info) {
  const CodePlan& plan = *codePlanOf(info[0]);
  const View<uint32_t> addresses = arrayOf<uint32_t>(info[1], napi_uint32_array);
  require(addresses.size == plan.states(), "expected room for an address per state");
  const Layout& layout = plan.historyKernel().layout;
  for (uint32_t state = 0; state < addresses.size; ++state)
    addresses.data[state] = layout.addressOf(state);
  Napi::Uint32Array shape = Napi::Uint32Array::New(info.Env(), 3);
  shape[0] = layout.sizes.laneBytes;
  shape[1] = static_cast<uint32_t>(layout.addresses());
  shape[2] = layout.sizes.tagBits();
  return shape;
}

// (plan, numbers, symbols, erasures?, history, quantised) -> the first row's byte offset
Napi::Value history(const Napi::CallbackInfo& info) {
  const CodePlan& plan = *codePlanOf(info[0]);
  Numbers numbers(info[1]);
  const SymbolInput input = readOneFrame(plan.quantiser, info[2], info[3], numbers);
  const size_t steps = numbers.count(size_t{1} << 32), start = numbers.count(plan.states());
  const View<uint8_t> rows = bytesOf(info[4]);
  require(rows.size >= historyBytes(plan, steps), "the history is too short");
  const View<int8_t> quantised = arrayOf<int8_t>(info[5], napi_int8_array);
  const Environment::Lease lease(info.Env(), 1);
  const size_t offset = recordHistory(
      plan, input, steps, start == plan.states() ? Search::kAnyState : static_cast<uint32_t>(start),
      rows.data, quantised.data, quantised.size, lease.context());
  return Napi::Number::New(info.Env(), static_cast<double>(offset));
}

// (plan, numbers, history, quantised, states, extras, bits) -> the walked steps' cost
Napi::Value trunk(const Napi::CallbackInfo& info) {
  const CodePlan& plan = *codePlanOf(info[0]);
  Numbers numbers(info[1]);
  const size_t offset = numbers.count(kSlack), end = numbers.count(size_t{1} << 32),
               first = numbers.count(end);
  const uint32_t state = numbers.small(plan.states() - 1);
  const View<uint8_t> rows = bytesOf(info[2]), bits = bytesOf(info[6]);
  const View<int8_t> symbols = arrayOf<int8_t>(info[3], napi_int8_array);
  const View<int32_t> states = arrayOf<int32_t>(info[4], napi_int32_array),
                      extras = arrayOf<int32_t>(info[5], napi_int32_array);
  require(rows.size >= historyBytes(plan, end) && symbols.size >= end * plan.code.outputs(),
          "the input is too short");
  require(states.size >= end && extras.size >= end << plan.code.inputs() &&
              bits.size >= end * plan.code.inputs(),
          "the output is too short");
  const Metric cost = traceTrunk(plan, rows.data + offset, symbols.data, first, end, state,
                                 {states.data, extras.data, bits.data});
  return Napi::Number::New(info.Env(), static_cast<double>(cost));
}

}  // namespace viterbi

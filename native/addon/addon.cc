// The functions that src-ts/engine/addon.ts declares.
#include <napi.h>

#include "addon/background.h"
#include "addon/environment.h"
#include "addon/failure.h"
#include "addon/plans.h"
#include "addon/requests.h"
#include "addon/soft_calls.h"
#include "addon/trellis_calls.h"

namespace viterbi {
namespace {

// Returns the metric of a lone frame, or else how many segments were run again; or -1 if a level
// is too large for its format.
Napi::Value decode(const Napi::CallbackInfo& info) {
  const BlockCall call(info);
  if (!levelsFit(call.plan->quantiser, call.job.input)) return Napi::Number::New(info.Env(), -1);
  const Environment::Lease lease(info.Env(), call.threads);
  const auto repairs = static_cast<double>(decodeBlocks(*call.plan, call.job, lease.context()));
  const bool lone = call.job.metrics == &call.onlyMetric;
  return Napi::Number::New(info.Env(), lone ? call.onlyMetric : repairs);
}

// (plan, numbers, symbols, message, carried, audits)
Napi::Value decodeStreamWindows(const Napi::CallbackInfo& info) {
  const CodePlan& plan = *codePlanOf(info[0]);
  Numbers numbers(info[1]);
  WindowJob job;
  job.input = readSymbolInput(plan.quantiser, info[2], numbers);
  require(job.input.frames == 1, "a stream is one frame");
  const size_t threads = readThreads(numbers);
  job.packed = numbers.flag();
  job.lead = numbers.count();
  job.windows = numbers.count(1 << 16);
  job.windowSteps = numbers.count(1 << 24);
  job.lookahead = numbers.count(1 << 24);
  job.auditSteps = numbers.count();

  const View<uint8_t> message = bytesOf(info[3]);
  const MessageShape shape{job.windows * job.windowSteps, job.packed};
  require(message.size >= shape.bytes(plan.code), "the output is too short");
  job.message = message.data;
  const View<double> carriedArray = carriedView(plan, info[4]);
  std::vector<Metric> carried = readCarried(carriedArray);
  job.carried = carried.data();
  const View<uint32_t> audits = arrayOf<uint32_t>(info[5], napi_uint32_array);
  require(audits.size >= 2 * job.windows, "expected room for two counts per window");
  job.audits = audits.data;

  const Environment::Lease lease(info.Env(), threads);
  const size_t repairs = decodeWindows(plan, job, lease.context());
  std::copy(carried.begin(), carried.end(), carriedArray.data);
  return Napi::Number::New(info.Env(), static_cast<double>(repairs));
}

// (bytes, softBits)
Napi::Value allLevelsFit(const Napi::CallbackInfo& info) {
  const View<uint8_t> values = bytesOf(info[0]);
  require(info[1].IsNumber(), "expected a number of bits");
  const uint32_t softBits = info[1].As<Napi::Number>();
  require(softBits <= 8, "softBits is at most 8");
  return Napi::Boolean::New(info.Env(), levelsFit(values.data, values.size, softBits));
}

template <Napi::Value (*Function)(const Napi::CallbackInfo&)>
Napi::Value guarded(const Napi::CallbackInfo& info) {
  try {
    return Function(info);
  } catch (const Napi::Error&) {
    throw;
  } catch (...) {
    throw Failure::current().toError(info.Env());
  }
}

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  env.SetInstanceData(new Environment());
  exports["isas"] = Napi::Function::New<guarded<isas>>(env);
  exports["planCode"] = Napi::Function::New<guarded<planCode>>(env);
  exports["decode"] = Napi::Function::New<guarded<decode>>(env);
  exports["decodeAsync"] = Napi::Function::New<guarded<decodeAsync>>(env);
  exports["decodeWindows"] = Napi::Function::New<guarded<decodeStreamWindows>>(env);
  exports["levelsFit"] = Napi::Function::New<guarded<allLevelsFit>>(env);
  exports["decodeSoft"] = Napi::Function::New<guarded<softOutput>>(env);
  exports["historyLayout"] = Napi::Function::New<guarded<historyLayout>>(env);
  exports["history"] = Napi::Function::New<guarded<history>>(env);
  exports["trunk"] = Napi::Function::New<guarded<trunk>>(env);
  exports["planTrellis"] = Napi::Function::New<guarded<planTrellis>>(env);
  exports["decodeTrellis"] = Napi::Function::New<guarded<trellisPath>>(env);
  return exports;
}

}  // namespace

NODE_API_MODULE(viterbi, initialise)

}  // namespace viterbi

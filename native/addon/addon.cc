// Node-API as a host of the core: the three functions of `Addon` in src-ts/engine/core/addon.ts.
#include <napi.h>

#include "addon/background.h"
#include "addon/values.h"
#include "calls/session.h"

namespace viterbi {
namespace {

// One per JavaScript thread.
struct Instance {
  explicit Instance(Napi::Env env) : background(env) {}

  Session session;
  Background background;
  size_t reportedBytes = 0;

  // So that V8 collects garbage as if it owned that memory.
  void reportMemory(napi_env env) {
    const size_t held = session.heldBytes();
    if (held == reportedBytes) return;
    int64_t total;
    napi_adjust_external_memory(env, static_cast<int64_t>(held - reportedBytes), &total);
    reportedBytes = held;
  }
};

// Plain Node-API, since a short frame would notice the wrapper.
napi_value call(napi_env env, napi_callback_info info) noexcept {
  napi_value values[GivenArguments::kMostValues], status = nullptr;
  size_t count = GivenArguments::kMostValues;
  void* data;
  if (napi_get_cb_info(env, info, &count, values, nullptr, &data) != napi_ok) return nullptr;
  Instance& instance = *static_cast<Instance*>(data);
  const GivenArguments given(env, values, count);
  napi_create_int32(env, static_cast<int32_t>(instance.session.call(given.get())), &status);
  instance.reportMemory(env);
  return status;
}

Napi::Value start(const Napi::CallbackInfo& info) {
  Instance& instance = *info.Env().GetInstanceData<Instance>();
  Session& session = instance.session;
  try {
    return instance.background.start(info, session);
  } catch (const Napi::Error&) {
    throw;  // The wrapper makes it a JavaScript exception.
  } catch (...) {
    return Napi::Number::New(
        info.Env(), static_cast<int>(session.refuse({Status::kOutOfMemory, "out of memory"})));
  }
}

Napi::Value reason(const Napi::CallbackInfo& info) {
  return Napi::String::New(info.Env(), info.Env().GetInstanceData<Instance>()->session.reason());
}

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  Instance* const instance = new (std::nothrow) Instance(env);
  napi_value function;
  if (!instance) throw Napi::Error::New(env, "out of memory");
  env.SetInstanceData(instance);
  if (napi_create_function(env, "call", NAPI_AUTO_LENGTH, call, instance, &function) != napi_ok) {
    throw Napi::Error::New(env);
  }
  exports["call"] = function;
  exports["start"] = Napi::Function::New<start>(env);
  exports["reason"] = Napi::Function::New<reason>(env);
  return exports;
}

}  // namespace

NODE_API_MODULE(viterbi, initialise)

}  // namespace viterbi

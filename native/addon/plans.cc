#include "addon/plans.h"

#include <string>

#include "addon/requests.h"

namespace viterbi {
namespace {

constexpr napi_type_tag kCodePlanTag{0x7c1d53e0a94b46f2, 0xb8e6204f1d97c35a};
constexpr napi_type_tag kTrellisPlanTag{0x3f58a6d2c40e4b17, 0x91ac7be5063d28f4};

template <class Made>
struct Handle {
  std::shared_ptr<const Made> plan;
  int64_t bytes;
};

template <class Made>
Napi::Value wrap(Napi::Env env, std::unique_ptr<const Made> plan, const napi_type_tag& tag,
                 size_t tableBytes) {
  // An estimate, so that V8 collects dropped plans in time.
  const Sizes& sizes = (plan->framePerLane ? plan->framePerLane : plan->statePerLane)->layout.sizes;
  const auto bytes = static_cast<int64_t>(4096 + 32 * sizes.vectors + tableBytes);
  auto handle = std::make_unique<Handle<Made>>(Handle<Made>{std::move(plan), bytes});
  const auto finalize = [](napi_env owner, void* data, void*) {
    const std::unique_ptr<Handle<Made>> dropped(static_cast<Handle<Made>*>(data));
    int64_t total;
    napi_adjust_external_memory(owner, -dropped->bytes, &total);
  };
  napi_value external;
  if (napi_create_external(env, handle.get(), finalize, nullptr, &external) != napi_ok) {
    throw std::bad_alloc();
  }
  handle.release();
  Napi::MemoryManagement::AdjustExternalMemory(env, bytes);
  require(napi_type_tag_object(env, external, &tag) == napi_ok, "could not tag the plan");
  return {env, external};
}

template <class Made>
const std::shared_ptr<const Made>& unwrap(const Napi::Value& value, const napi_type_tag& tag) {
  void* handle = nullptr;
  bool tagged = false;
  require(napi_get_value_external(value.Env(), value, &handle) == napi_ok &&
              napi_check_object_type_tag(value.Env(), value, &tag, &tagged) == napi_ok && tagged,
          "expected a plan");
  return static_cast<Handle<Made>*>(handle)->plan;
}

Isa isaOf(const Napi::Value& value) {
  require(value.IsString(), "expected an instruction set's name");
  const std::string name = value.As<Napi::String>();
  for (const Isa& isa : availableIsas()) {
    if (isa.name == name) return isa;
  }
  throw std::invalid_argument("this CPU lacks that instruction set");
}

}  // namespace

Napi::Value isas(const Napi::CallbackInfo& info) {
  Napi::Array names = Napi::Array::New(info.Env());
  for (const Isa& isa : availableIsas()) names.Set(names.Length(), std::string(isa.name));
  return names;
}

// (isa, numbers, puncture)
Napi::Value planCode(const Napi::CallbackInfo& info) {
  const Isa isa = isaOf(info[0]);
  Numbers numbers(info[1]);
  const Quantiser quantiser = readQuantiser(numbers);
  const size_t overlap = numbers.count(1 << 16);
  std::vector<Register> registers(numbers.count(Code::kMaxInputs));
  const size_t outputs = numbers.count(Code::kMaxOutputs);
  const uint32_t inverted = numbers.small(lowBits(Code::kMaxOutputs));
  for (Register& shift : registers) {
    constexpr int kAllTaps = lowBits(Code::kMaxMemory + 1);
    shift.memory = numbers.small(Code::kMaxMemory);
    shift.feedback = numbers.small(kAllTaps);
    for (size_t i = 0; i < outputs; ++i) shift.generators.push_back(numbers.small(kAllTaps));
  }
  const View<uint8_t> pattern = bytesOf(info[2]);
  require(pattern.size <= 1 << 24, "the puncture pattern is too long");
  const std::vector<uint8_t> puncture(pattern.begin(), pattern.end());
  return wrap(info.Env(),
              std::make_unique<const CodePlan>(Code(std::move(registers), inverted), puncture,
                                               quantiser, isa, overlap),
              kCodePlanTag, 28 * puncture.size());
}

// (isa, numbers, branches)
Napi::Value planTrellis(const Napi::CallbackInfo& info) {
  const Isa isa = isaOf(info[0]);
  Numbers numbers(info[1]);
  TrellisTables tables;
  tables.states = numbers.small(TrellisTables::kMaxStates);
  tables.fanIn = numbers.small(TrellisTables::kMaxFanIn);
  tables.labels = numbers.small(TrellisTables::kMaxLabels);
  tables.sections.prefix = numbers.count(1 << 24);
  tables.sections.period = numbers.count(1 << 24);
  tables.mixingSteps = numbers.small(1 << 16);
  const View<uint32_t> branches = arrayOf<uint32_t>(info[2], napi_uint32_array);
  tables.branches.assign(branches.begin(), branches.end());
  return wrap(info.Env(), std::make_unique<const TrellisPlan>(tables, isa), kTrellisPlanTag,
              24 * branches.size);
}

const TrellisPlan& trellisPlanOf(const Napi::Value& value) {
  return *unwrap<TrellisPlan>(value, kTrellisPlanTag);
}

const std::shared_ptr<const CodePlan>& codePlanOf(const Napi::Value& value) {
  return unwrap<CodePlan>(value, kCodePlanTag);
}

}  // namespace viterbi

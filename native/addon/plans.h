// Plans as opaque JavaScript values.
#pragma once

#include <napi.h>

#include <memory>

#include "plan/code_plan.h"
#include "plan/trellis_plan.h"

namespace viterbi {

Napi::Value isas(const Napi::CallbackInfo& info);
Napi::Value planCode(const Napi::CallbackInfo& info);
Napi::Value planTrellis(const Napi::CallbackInfo& info);

// These throw for any value but a plan of their kind.
const TrellisPlan& trellisPlanOf(const Napi::Value& value);
const std::shared_ptr<const CodePlan>& codePlanOf(const Napi::Value& value);

}  // namespace viterbi

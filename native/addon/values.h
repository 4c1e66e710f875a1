// Views of JavaScript's typed arrays. Nothing here runs JavaScript, so a view stays valid until the
// addon returns.
#pragma once

#include <napi.h>

#include "calls/arguments.h"

namespace viterbi {

inline Element elementOf(napi_typedarray_type type) {
  switch (type) {
    case napi_int8_array:
      return Element::kInt8;
    case napi_uint8_array:
    case napi_uint8_clamped_array:
      return Element::kUint8;
    case napi_int16_array:
      return Element::kInt16;
    case napi_int32_array:
      return Element::kInt32;
    case napi_uint32_array:
      return Element::kUint32;
    case napi_float32_array:
      return Element::kFloat32;
    case napi_float64_array:
      return Element::kFloat64;
    default:
      return Element::kOther;
  }
}

// A detached array has size 0.
inline Array arrayOf(napi_env env, napi_value value) {
  Array array{Element::kOther, nullptr, 0, false, false};
  napi_typedarray_type type;
  napi_valuetype kind;
  if (napi_get_typedarray_info(env, value, &type, &array.size, &array.data, nullptr, nullptr) ==
      napi_ok) {
    array.element = elementOf(type);
  } else if (napi_typeof(env, value, &kind) == napi_ok && kind == napi_undefined) {
    array.element = Element::kAbsent;
  }
  return array;
}

// JavaScript's (numbers, ...arrays) as the core's arguments.
class GivenArguments {
 public:
  static constexpr size_t kMostValues = 1 + Arguments::kMostArrays;

  GivenArguments(napi_env env, const napi_value* values, size_t count) {
    void* numbers;
    size_t bytes;
    if (count == 0 || napi_get_arraybuffer_info(env, *values++, &numbers, &bytes) != napi_ok ||
        reinterpret_cast<uintptr_t>(numbers) % alignof(double) != 0) {
      return;
    }
    arguments_.numbers = {static_cast<double*>(numbers), bytes / sizeof(double)};
    arguments_.arrays = {arrays_, std::min(count - 1, Arguments::kMostArrays)};
    for (Array& array : arguments_.arrays) array = arrayOf(env, *values++);
  }
  GivenArguments(const GivenArguments&) = delete;

  const Arguments& get() const { return arguments_; }

 private:
  Array arrays_[Arguments::kMostArrays];
  Arguments arguments_;
};

}  // namespace viterbi

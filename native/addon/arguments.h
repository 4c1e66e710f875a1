// Checked views of JavaScript arguments. Nothing here runs JavaScript, so a view stays valid for
// the whole call. A failed check throws std::invalid_argument.
#pragma once

#include <napi.h>

#include "support/require.h"

namespace viterbi {

template <class T>
struct View {
  T* data = nullptr;
  size_t size = 0;
  T* begin() const { return data; }
  T* end() const { return data + size; }
};

struct AnyArray {
  napi_typedarray_type type;
  void* data;
  size_t size;
};

// A detached array has size 0.
AnyArray anyArray(const Napi::Value& value);

template <class T>
View<T> arrayOf(const Napi::Value& value, napi_typedarray_type type) {
  const AnyArray array = anyArray(value);
  require(array.type == type, "a typed array has the wrong element type");
  return {static_cast<T*>(array.data), array.size};
}

inline View<uint8_t> bytesOf(const Napi::Value& value) {
  return arrayOf<uint8_t>(value, napi_uint8_array);
}

// Reads a Float64Array of numbers in order: one argument crosses faster than ten.
class Numbers {
 public:
  explicit Numbers(const Napi::Value& value) : rest_(arrayOf<double>(value, napi_float64_array)) {}

  double real();
  // Counts stay far enough below 2^64 that multiplying by a code's sizes cannot overflow.
  size_t count(size_t most = size_t{1} << 44);
  int small(int most) { return static_cast<int>(count(most)); }
  bool flag() { return count(1) != 0; }

 private:
  View<double> rest_;
};

// Whether `count` items of `each` units fit in `available`, without overflow.
inline bool fits(size_t count, size_t each, size_t available) {
  return count <= 1 ? count * each <= available : each <= available / count;
}

}  // namespace viterbi

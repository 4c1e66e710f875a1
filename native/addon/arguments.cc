#include "addon/arguments.h"

#include <cmath>

namespace viterbi {

AnyArray anyArray(const Napi::Value& value) {
  AnyArray array{};
  const napi_status status = napi_get_typedarray_info(value.Env(), value, &array.type, &array.size,
                                                      &array.data, nullptr, nullptr);
  require(status == napi_ok, "expected a typed array");
  return array;
}

double Numbers::real() {
  require(rest_.size > 0, "too few numbers");
  --rest_.size;
  const double value = *rest_.data++;
  require(std::isfinite(value), "expected a finite number");
  return value;
}

size_t Numbers::count(size_t most) {
  const double value = real();
  require(value >= 0 && value <= static_cast<double>(most), "a count is out of range");
  const auto whole = static_cast<int64_t>(value);
  require(static_cast<double>(whole) == value, "expected a whole number");
  return static_cast<size_t>(whole);
}

}  // namespace viterbi

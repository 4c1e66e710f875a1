// The base of every struct in fields.h. Members initialise in the order in which they are declared,
// and each takes the next number or the next array, and checks its type and range.
#pragma once

#include <cmath>
#include <type_traits>

#include "calls/arguments.h"
#include "calls/plan_table.h"

namespace viterbi {

class FieldReader {
 public:
  FieldReader(const Arguments& arguments, const PlanTable& plans)
      : numbers_(arguments.numbers), arrays_(arguments.arrays), plans_(plans) {
    nextNumber();  // The call's name.
  }
  FieldReader(const FieldReader&) = delete;

  // Of the plan among the fields, or 0.
  PlanTable::Handle planHandle() const { return handle_; }

 protected:
  // A count times a code's inputs or outputs cannot overflow. Larger products go through `fits`.
  static constexpr size_t kMostCount = size_t{1} << (sizeof(size_t) > 4 ? 44 : 27);

  double real() {
    const double value = nextNumber();
    require(std::isfinite(value), "expected a finite number");
    return value;
  }
  size_t count(size_t most = kMostCount) {
    const double value = nextNumber();
    require(value >= 0 && value <= static_cast<double>(most), "a count is out of range");
    const auto whole = static_cast<int64_t>(value);
    require(static_cast<double>(whole) == value, "expected a whole number");
    return static_cast<size_t>(whole);
  }
  int small(int most) { return static_cast<int>(count(most)); }
  bool flag() { return count(1) != 0; }
  template <class Enum>
  Enum choice(Enum last) {
    return static_cast<Enum>(count(static_cast<size_t>(last)));
  }
  const CodePlan& codePlan() { return present(plans_.at(handle_ = count()).code); }
  const TrellisPlan& trellisPlan() { return present(plans_.at(handle_ = count()).trellis); }
  const ChannelPlan& channelPlan() { return present(plans_.at(handle_ = count()).channel); }
  double& result() { return nextNumber(); }

  // Values, whose element type follows from a format.
  Array anyInput() { return nextArray(true, false); }
  template <class T>
  View<const T> input() {
    return viewOf<const T>(nextArray(true, false));
  }
  template <class T>
  View<T> output() {
    return viewOf<T>(nextArray(false, true));
  }
  template <class T>
  View<T> inOut() {
    return viewOf<T>(nextArray(true, true));
  }
  template <class T>
  std::optional<View<const T>> optionalInput() {
    return skipAbsent() ? std::nullopt : std::optional(input<T>());
  }
  template <class T>
  std::optional<View<T>> optionalOutput() {
    return skipAbsent() ? std::nullopt : std::optional(output<T>());
  }

 private:
  template <class T>
  static constexpr Element kElementOf = std::is_same_v<T, int8_t>     ? Element::kInt8
                                        : std::is_same_v<T, uint8_t>  ? Element::kUint8
                                        : std::is_same_v<T, int16_t>  ? Element::kInt16
                                        : std::is_same_v<T, int32_t>  ? Element::kInt32
                                        : std::is_same_v<T, uint32_t> ? Element::kUint32
                                        : std::is_same_v<T, float>    ? Element::kFloat32
                                                                      : Element::kFloat64;

  template <class T>
  static View<T> viewOf(const Array& array) {
    require(array.element == kElementOf<std::remove_const_t<T>>, "an array has the wrong type");
    return {static_cast<T*>(array.data), array.size};
  }
  template <class Made>
  static const Made& present(const std::shared_ptr<const Made>& plan) {
    require(plan != nullptr, "the plan is of another kind");
    return *plan;
  }
  double& nextNumber() {
    require(numbersRead_ < numbers_.size, "too few numbers");
    return numbers_.data[numbersRead_++];
  }
  const Array& nextArray(bool read, bool written) {
    require(arraysRead_ < arrays_.size, "too few arrays");
    Array& array = arrays_.data[arraysRead_++];
    array.read = read;
    array.written = written;
    return array;
  }
  bool skipAbsent() {
    if (arraysRead_ < arrays_.size && arrays_.data[arraysRead_].element != Element::kAbsent) {
      return false;
    }
    ++arraysRead_;
    return true;
  }

  const View<double> numbers_;
  const View<Array> arrays_;
  const PlanTable& plans_;
  size_t numbersRead_ = 0, arraysRead_ = 0;
  PlanTable::Handle handle_ = 0;
};

}  // namespace viterbi

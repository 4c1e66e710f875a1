// A call's arguments as any host hands them over: a row of numbers and a row of arrays.
#pragma once

#include <cstddef>
#include <cstdint>

namespace viterbi {

template <class T>
struct View {
  T* data = nullptr;
  size_t size = 0;
  T* begin() const { return data; }
  T* end() const { return data + size; }
};

enum class Element { kAbsent, kInt8, kUint8, kInt16, kInt32, kUint32, kFloat32, kFloat64, kOther };

constexpr size_t bytesOf(Element element) {
  switch (element) {
    case Element::kInt8:
    case Element::kUint8:
      return 1;
    case Element::kInt16:
      return 2;
    case Element::kInt32:
    case Element::kUint32:
    case Element::kFloat32:
      return 4;
    case Element::kFloat64:
      return 8;
    default:
      return 0;
  }
}

struct Array {
  Element element;
  void* data;
  size_t size;  // In elements.
  // What the call does with it. Reading the fields sets these, for a host that works on copies.
  bool read, written;

  size_t bytes() const { return size * bytesOf(element); }
};

struct Arguments {
  static constexpr size_t kMostArrays = 14;

  View<double> numbers;  // The first names the call.
  View<Array> arrays;
};

// Whether `count` items of `each` units fit in `available`, without overflow.
inline bool fits(size_t count, size_t each, size_t available) {
  return count <= 1 ? count * each <= available : each <= available / count;
}

}  // namespace viterbi

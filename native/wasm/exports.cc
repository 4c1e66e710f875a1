// WebAssembly as a host of the core: the functions of `Exports` in src-ts/engine/core/wasm.ts.
#include <cstdlib>
#include <new>

#include "calls/session.h"

#define VITERBI_EXPORT(name) extern "C" __attribute__((export_name(#name)))

namespace viterbi {
namespace {

struct Instance {
  Session session;
  Buffer arguments;
};

// An array as JavaScript describes it: four 32-bit words.
struct Described {
  Element element;
  void* data;
  size_t size;
  uint32_t written;
};
static_assert(sizeof(Described) == 16);

void* orFail(void* memory) {
  if (!memory) fail(Status::kOutOfMemory, "out of memory");
  return memory;
}

}  // namespace

VITERBI_EXPORT(open) Instance* openInstance() { return new Instance(); }

// Room for a call's numbers and arrays.
VITERBI_EXPORT(reserve) uint8_t* reserveArguments(Instance* instance, size_t bytes) {
  return instance->arguments.reserve(bytes);
}

VITERBI_EXPORT(call)
Status makeCall(Instance* instance, double* numbers, size_t numberCount, Described* described,
                size_t arrayCount) {
  Array arrays[Arguments::kMostArrays];
  require(arrayCount <= Arguments::kMostArrays, "too many arrays");
  for (size_t i = 0; i < arrayCount; ++i)
    arrays[i] = {described[i].element, described[i].data, described[i].size, false, false};
  const Status status = instance->session.call({{numbers, numberCount}, {arrays, arrayCount}});
  for (size_t i = 0; i < arrayCount; ++i) described[i].written = arrays[i].written;
  return status;
}

}  // namespace viterbi

// Without exceptions the library's own would abort, with no word of why.
void* operator new(size_t bytes) { return viterbi::orFail(std::malloc(bytes)); }
void* operator new(size_t bytes, std::align_val_t alignment) {
  const auto unit = static_cast<size_t>(alignment);
  return viterbi::orFail(
      bytes < SIZE_MAX - unit ? std::aligned_alloc(unit, viterbi::roundUp(bytes, unit)) : nullptr);
}

// The library's own prints, and so brings printf along.
extern "C" void __cxa_pure_virtual() { __builtin_trap(); }

// The library calls this where it would throw, which in the core only a length can cause.
void std::__libcpp_verbose_abort(const char*, ...) {
  viterbi::fail(viterbi::Status::kOutOfMemory, "out of memory");
}

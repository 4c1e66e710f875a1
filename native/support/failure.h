// How a call ends, and how the core gives up on one.
#pragma once

#include "support/architecture.h"

namespace viterbi {

enum class Status {
  kOk,
  kBadArgument,
  kOutOfMemory,
  kCancelled,
  kLevelTooLarge,  // For its format. The caller finds it and names it.
  kBadCost,        // Negative or NaN. Likewise.
  kMemoryLimit,    // The caller's own, not the system's.
  kInternal,
};

struct Failure {
  Status status;
  const char* reason;  // A literal.
};

#ifdef VITERBI_WASM
// The host throws, and then drops the whole instance.
[[noreturn]] __attribute__((import_module("host"), import_name("fail"))) void fail(
    Status status, const char* reason);
#else
// Unwinds to the boundary in calls/session.cc.
[[noreturn]] inline void fail(Status status, const char* reason) { throw Failure{status, reason}; }
#endif

inline void require(bool holds, const char* expectation) {
  if (!holds) fail(Status::kBadArgument, expectation);
}

}  // namespace viterbi

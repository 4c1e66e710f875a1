// How a call ends, and how the core gives up on one.
#pragma once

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

// Unwinds to the boundary in calls/session.cc.
[[noreturn]] inline void fail(Status status, const char* reason) { throw Failure{status, reason}; }

inline void require(bool holds, const char* expectation) {
  if (!holds) fail(Status::kBadArgument, expectation);
}

}  // namespace viterbi

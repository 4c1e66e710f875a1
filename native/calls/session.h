// The boundary of the core. A host keeps a session per thread and passes it every call; no
// exception comes out.
#pragma once

#include <atomic>
#include <vector>

#include "calls/arguments.h"
#include "calls/plan_table.h"
#include "outer/crc.h"
#include "outer/reed_solomon.h"
#include "support/context.h"
#include "support/recent.h"

namespace viterbi {

class Session {
 public:
  Status call(const Arguments& arguments) noexcept;
  // Readies `other` to make this call on another thread, and marks what the call does with each
  // array.
  Status delegate(const Arguments& arguments, Session& other) noexcept;
  // For a failure that the host meets by itself.
  Status refuse(Failure failure) {
    reason_ = failure.reason;
    return failure.status;
  }
  // Why the last call that failed did so.
  const char* reason() const { return reason_; }
  // From any thread. A search for a best path, running or still to come, ends in kCancelled.
  void cancel() { cancelled_ = true; }
  // What plans and scratch memory take between calls.
  size_t heldBytes() const { return plans_.bytes() + scratchBytes_; }

  // These serve the calls' `run` functions.
  PlanTable& plans() { return plans_; }
  Context context(size_t threads);
  const ReedSolomon& reedSolomon(const ReedSolomon::Key& key) { return reedSolomons_.get(key); }
  const Crc& crc(const Crc::Key& key) { return crcs_.get(key); }

 private:
  template <class Work>
  Status guarded(const Work& work) noexcept;
  void trimScratch();

  PlanTable plans_;
  Recent<ReedSolomon> reedSolomons_;
  Recent<Crc> crcs_;
  std::vector<Workspace> workspaces_;
  size_t scratchBytes_ = 0;
  std::atomic<bool> cancelled_{false};
  const char* reason_ = "";
};

}  // namespace viterbi

#pragma once

#include <napi.h>

#include <vector>

#include "support/context.h"

namespace viterbi {

// What the addon keeps per JavaScript thread: scratch memory that all its
// synchronous calls share.
class Environment {
 public:
  static Environment& of(Napi::Env env) { return *env.GetInstanceData<Environment>(); }

  // Scratch memory for one call. Large buffers are freed when it ends, and V8 is told of the rest.
  class Lease {
   public:
    Lease(Napi::Env env, size_t threads);
    ~Lease();
    Lease(const Lease&) = delete;
    Context context() const { return {owner_.workspaces_.data(), threads_, nullptr}; }

   private:
    Napi::Env env_;
    Environment& owner_;
    size_t threads_;
  };

 private:
  std::vector<Workspace> workspaces_;
  size_t reportedBytes_ = 0;
};

}  // namespace viterbi

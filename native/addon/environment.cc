#include "addon/environment.h"

namespace viterbi {
namespace {
constexpr size_t kKeptBytesPerThread = 24 << 20;
}

Environment::Lease::Lease(Napi::Env env, size_t threads)
    : env_(env), owner_(Environment::of(env)), threads_(threads) {
  if (owner_.workspaces_.size() < threads) owner_.workspaces_.resize(threads);
}

Environment::Lease::~Lease() {
  size_t kept = 0;
  for (Workspace& workspace : owner_.workspaces_) {
    if (workspace.bytes() > kKeptBytesPerThread) workspace = {};
    kept += workspace.bytes();
  }
  if (kept == owner_.reportedBytes_) return;
  int64_t total;
  napi_adjust_external_memory(env_, static_cast<int64_t>(kept - owner_.reportedBytes_), &total);
  owner_.reportedBytes_ = kept;
}

}  // namespace viterbi

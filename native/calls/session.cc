#include "calls/session.h"

#include <stdexcept>

#include "calls/fields.h"

namespace viterbi {
namespace {

constexpr size_t kKeptBytesPerThread = 24 << 20;

// Reads the fields of the call that `arguments` name, and returns use(fields).
template <size_t Number = 0, class Use>
Status withFields(const Arguments& arguments, const PlanTable& plans, const Use& use) {
  if constexpr (Number == std::tuple_size_v<Calls>) {
    fail(Status::kBadArgument, "no such call");
  } else {
    if (arguments.numbers.size == 0 || *arguments.numbers.data != Number) {
      return withFields<Number + 1>(arguments, plans, use);
    }
    return use(std::tuple_element_t<Number, Calls>(arguments, plans));
  }
}

}  // namespace

template <class Work>
Status Session::guarded(const Work& work) noexcept {
#ifdef VITERBI_WASM
  return work();
#else
  Failure failure{Status::kOutOfMemory, "out of memory"};
  try {
    return work();
  } catch (const Failure& thrown) {
    failure = thrown;
  } catch (const std::bad_alloc&) {
  } catch (const std::length_error&) {
  } catch (...) {
    failure = {Status::kInternal, "an unexpected exception"};
  }
  return refuse(failure);
#endif
}

Status Session::call(const Arguments& arguments) noexcept {
  const Status status = guarded([&] {
    return withFields(arguments, plans_, [this](const auto& fields) { return run(fields, *this); });
  });
  trimScratch();
  return status;
}

Status Session::delegate(const Arguments& arguments, Session& other) noexcept {
  return guarded([&] {
    return withFields(arguments, plans_, [&](const FieldReader& fields) {
      if (fields.planHandle() != 0) plans_.lend(fields.planHandle(), other.plans_);
      return Status::kOk;
    });
  });
}

Context Session::context(size_t threads) {
  require(threads >= 1, "a call needs a thread");
#ifdef VITERBI_WASM
  threads = 1;
#endif
  if (workspaces_.size() < threads) workspaces_.resize(threads);
  return {workspaces_.data(), threads, &cancelled_};
}

void Session::trimScratch() {
  scratchBytes_ = 0;
  for (Workspace& workspace : workspaces_) {
    if (workspace.bytes() > kKeptBytesPerThread) workspace = {};
    scratchBytes_ += workspace.bytes();
  }
}

}  // namespace viterbi

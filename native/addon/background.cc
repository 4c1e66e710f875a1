#include "addon/background.h"

#include "addon/values.h"

namespace viterbi {
namespace {

// Works on copies and touches JavaScript's memory only from JavaScript's thread, so no script can
// change or detach a buffer under a running call.
class BackgroundCall final : public Napi::AsyncWorker {
 public:
  BackgroundCall(const Napi::Function& done, std::shared_ptr<Session> session,
                 const Arguments& arguments, const napi_value* arrayValues)
      : Napi::AsyncWorker(done, "viterbi.decode"),
        session_(std::move(session)),
        numbers_(arguments.numbers.begin(), arguments.numbers.end()),
        arrays_(arguments.arrays.begin(), arguments.arrays.end()) {
    for (size_t i = 0; i < arrays_.size(); ++i) {
      Array& array = arrays_[i];
      const auto* const original = static_cast<const uint8_t*>(array.data);
      if (!array.read && !array.written) continue;
      uint8_t* const copy = copies_[i].reserve(array.bytes());
      if (array.read) std::copy_n(original, array.bytes(), copy);
      if (array.written) outputs_[i] = Napi::Persistent(Napi::Object(Env(), arrayValues[i]));
      array.data = copy;
      heldBytes_ += static_cast<int64_t>(array.bytes());
    }
    Napi::MemoryManagement::AdjustExternalMemory(Env(), heldBytes_);
  }

 private:
  void Execute() override {
    // An output may be longer than what the call writes, and all of it is copied back.
    for (const Array& array : arrays_) {
      if (array.written && !array.read) std::memset(array.data, 0, array.bytes());
    }
    status_ =
        session_->call({{numbers_.data(), numbers_.size()}, {arrays_.data(), arrays_.size()}});
  }

  bool deliver() const {
    for (size_t i = 0; i < arrays_.size(); ++i) {
      if (outputs_[i].IsEmpty()) continue;
      const Array to = arrayOf(Env(), outputs_[i].Value());
      if (to.size < arrays_[i].size) return false;
      std::copy_n(static_cast<const uint8_t*>(arrays_[i].data), arrays_[i].bytes(),
                  static_cast<uint8_t*>(to.data));
    }
    return true;
  }

  void OnOK() override {
    Napi::MemoryManagement::AdjustExternalMemory(Env(), -heldBytes_);
    const char* reason = session_->reason();
    if (status_ == Status::kOk && !deliver()) {
      status_ = Status::kBadArgument;
      reason = "the output was detached or shrunk during the call";
    }
    Callback().Call(
        {Napi::Number::New(Env(), static_cast<int>(status_)), Napi::String::New(Env(), reason)});
  }

  const std::shared_ptr<Session> session_;
  std::vector<double> numbers_;
  std::vector<Array> arrays_;
  Buffer copies_[Arguments::kMostArrays];
  Napi::ObjectReference outputs_[Arguments::kMostArrays];
  int64_t heldBytes_ = 0;
  Status status_ = Status::kInternal;
};

}  // namespace

Napi::Value startInBackground(const Napi::CallbackInfo& info, Session& session) {
  const Napi::Env env = info.Env();
  const auto refusal = [&](Status status) {
    return Napi::Number::New(env, static_cast<int>(status));
  };
  std::vector<napi_value> values;
  for (size_t i = 0; i < info.Length(); ++i) values.push_back(info[i]);
  if (values.empty() || !Napi::Value(env, values.front()).IsFunction())
    return refusal(session.refuse({Status::kBadArgument, "expected a callback"}));
  const Napi::Function done(env, values.front());
  const napi_value *const numbers = values.data() + 1, *const arrays =
                                                           numbers + (values.size() > 1);

  const GivenArguments given(env, numbers, values.size() - 1);
  std::shared_ptr<Session> own = std::make_unique<Session>();
  const Status status = session.delegate(given.get(), *own);
  if (status != Status::kOk) return refusal(status);

  // Held weakly, so that the call's scratch memory does not wait for the garbage collector.
  const Napi::Function cancel =
      Napi::Function::New(env, [running = std::weak_ptr(own)](const Napi::CallbackInfo&) {
        if (const auto stillRunning = running.lock()) stillRunning->cancel();
      });
  auto work = std::make_unique<BackgroundCall>(done, std::move(own), given.get(), arrays);
  work->Queue();
  work.release();  // An AsyncWorker deletes itself when it completes.
  return cancel;
}

}  // namespace viterbi

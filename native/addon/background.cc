#include "addon/background.h"

#include <chrono>

#include "addon/values.h"

namespace viterbi {

// Works on copies and touches JavaScript's memory only from JavaScript's thread, so no script can
// change or detach a buffer under a running call.
class BackgroundCall {
 public:
  BackgroundCall(const Napi::Function& done, std::shared_ptr<Session> session,
                 const Arguments& arguments, const napi_value* arrayValues)
      : done_(Napi::Persistent(done)),
        session_(std::move(session)),
        numbers_(arguments.numbers.begin(), arguments.numbers.end()),
        arrays_(arguments.arrays.begin(), arguments.arrays.end()) {
    for (size_t i = 0; i < arrays_.size(); ++i) {
      Array& array = arrays_[i];
      const auto* const original = static_cast<const uint8_t*>(array.data);
      if (!array.read && !array.written) continue;
      uint8_t* const copy = copies_[i].reserve(array.bytes());
      if (array.read) std::copy_n(original, array.bytes(), copy);
      if (array.written) outputs_[i] = Napi::Persistent(Napi::Object(done.Env(), arrayValues[i]));
      array.data = copy;
    }
  }

  // The only part that runs on another thread.
  void run() noexcept {
    // An output may be longer than what the call writes, and all of it is copied back.
    for (const Array& array : arrays_) {
      if (array.written && !array.read) std::memset(array.data, 0, array.bytes());
    }
    status_ =
        session_->call({{numbers_.data(), numbers_.size()}, {arrays_.data(), arrays_.size()}});
    finished_ = true;
  }

  bool finished() const { return finished_; }
  void cancel() const { session_->cancel(); }

  // A failure here is reported too, or the caller would wait for ever.
  void deliver() const {
    try {
      if (status_ == Status::kOk && !copyOutputs()) {
        report(Status::kBadArgument, "the output was detached or shrunk during the call");
      } else {
        report(status_, session_->reason());
      }
    } catch (...) {
      report(Status::kInternal, "the result could not be delivered");
    }
  }

 private:
  void report(Status status, const char* reason) const {
    const Napi::Env env = done_.Env();
    done_.Call({Napi::Number::New(env, static_cast<int>(status)), Napi::String::New(env, reason)});
  }

  bool copyOutputs() const {
    for (size_t i = 0; i < arrays_.size(); ++i) {
      if (outputs_[i].IsEmpty()) continue;
      const Array to = arrayOf(done_.Env(), outputs_[i].Value());
      if (to.size < arrays_[i].size) return false;
      std::copy_n(static_cast<const uint8_t*>(arrays_[i].data), arrays_[i].bytes(),
                  static_cast<uint8_t*>(to.data));
    }
    return true;
  }

  const Napi::FunctionReference done_;
  const std::shared_ptr<Session> session_;
  std::vector<double> numbers_;
  std::vector<Array> arrays_;
  Buffer copies_[Arguments::kMostArrays];
  Napi::ObjectReference outputs_[Arguments::kMostArrays];
  Status status_ = Status::kInternal;
  std::atomic<bool> finished_{false};
};

Background::Background(Napi::Env env) : env_(env) {}
Background::~Background() = default;

void Background::connect() {
  const auto onWake = [](napi_env env, napi_value, void* self, void*) {
    if (env) static_cast<Background*>(self)->deliverFinished();
  };
  const Napi::String name = Napi::String::New(env_, "viterbi.decode");
  if (napi_create_threadsafe_function(env_, nullptr, nullptr, name, 0, 1, nullptr, nullptr, this,
                                      onWake, &wake_) != napi_ok) {
    throw Napi::Error::New(env_);
  }
  napi_unref_threadsafe_function(env_, wake_);
  // Hooks run in reverse, so the threads stop before that function goes.
  napi_add_env_cleanup_hook(
      env_, [](void* self) { static_cast<Background*>(self)->stop(); }, this);
}

Napi::Value Background::start(const Napi::CallbackInfo& info, Session& session) {
  const auto refusal = [&](Status status) {
    return Napi::Number::New(env_, static_cast<int>(status));
  };
  std::vector<napi_value> values;
  for (size_t i = 0; i < info.Length(); ++i) values.push_back(info[i]);
  if (values.empty() || !Napi::Value(env_, values.front()).IsFunction()) {
    return refusal(session.refuse({Status::kBadArgument, "expected a callback"}));
  }
  const Napi::Function done(env_, values.front());
  const napi_value *const numbers = values.data() + 1, *const arrays =
                                                           numbers + (values.size() > 1);

  const GivenArguments given(env_, numbers, values.size() - 1);
  const std::shared_ptr<Session> own = std::make_unique<Session>();
  const Status status = session.delegate(given.get(), *own);
  if (status != Status::kOk) return refusal(status);

  // Held weakly, so that the call's scratch memory does not wait for the garbage collector.
  const Napi::Function cancel =
      Napi::Function::New(env_, [running = std::weak_ptr(own)](const Napi::CallbackInfo&) {
        if (const auto stillRunning = running.lock()) stillRunning->cancel();
      });
  if (!wake_) connect();
  if (threads_.size() <= calls_.size()) threads_.emplace_back(&Background::serve, this);
  std::list<BackgroundCall> added;
  added.emplace_back(done, own, given.get(), arrays);
  {
    const std::lock_guard lock(mutex_);
    waiting_.push_back(&added.back());
  }
  if (calls_.empty()) napi_ref_threadsafe_function(env_, wake_);
  calls_.splice(calls_.end(), added);
  changed_.notify_one();
  return cancel;
}

void Background::serve() noexcept {
  std::unique_lock lock(mutex_);
  for (;;) {
    // Timed only because GCC 12 binds the plain wait to a newer libstdc++ than Node 20 needs.
    while (!stopping_ && waiting_.empty()) {
      changed_.wait_until(lock, std::chrono::system_clock::now() + std::chrono::hours(24));
    }
    if (stopping_) return;
    BackgroundCall* const call = waiting_.front();
    waiting_.pop_front();
    lock.unlock();
    call->run();
    napi_call_threadsafe_function(wake_, nullptr, napi_tsfn_nonblocking);
    lock.lock();
  }
}

// Each wake stands for one call.
void Background::deliverFinished() {
  const auto found =
      std::find_if(calls_.begin(), calls_.end(), std::mem_fn(&BackgroundCall::finished));
  if (found == calls_.end()) return;
  std::list<BackgroundCall> taken;
  taken.splice(taken.end(), calls_, found);
  if (calls_.empty()) napi_unref_threadsafe_function(env_, wake_);
  try {
    taken.front().deliver();
  } catch (...) {
    // Not even the failure could be reported: the worker is being terminated.
  }
}

void Background::stop() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_all();
  for (const BackgroundCall& call : calls_) call.cancel();
  for (std::thread& thread : threads_) thread.join();
  calls_.clear();
}

}  // namespace viterbi

#include "addon/background.h"

#include "addon/failure.h"
#include "addon/requests.h"

namespace viterbi {
namespace {

constexpr size_t kMessagesIndex = 3, kMetricsIndex = 4, kCallbackIndex = 7;

const uint8_t* copyInto(Buffer& buffer, const void* from, size_t bytes) {
  uint8_t* to = buffer.reserve(bytes);
  std::copy_n(static_cast<const uint8_t*>(from), bytes, to);
  return to;
}

// Works on copies and touches JavaScript's memory only from JavaScript's thread, so no script can
// change or detach a buffer under a running decode.
class BackgroundDecode final : public Napi::AsyncWorker {
 public:
  BackgroundDecode(const Napi::CallbackInfo& info, const BlockCall& call,
                   std::shared_ptr<std::atomic<bool>> cancelled)
      : Napi::AsyncWorker(info[kCallbackIndex].As<Napi::Function>(), "viterbi.decode"),
        plan_(call.plan),
        job_(call.job),
        threads_(call.threads),
        cancelled_(std::move(cancelled)),
        messagesArray_(Napi::Persistent(info[kMessagesIndex].As<Napi::Object>())),
        metricsArray_(Napi::Persistent(info[kMetricsIndex].As<Napi::Object>())),
        metrics_(job_.input.frames) {
    SymbolInput& input = job_.input;
    const size_t values = input.firstValue + input.frames * input.frameValues;
    input.values =
        copyInto(values_, input.values, ceilDiv(values * bitsPerValue(plan_->quantiser.format), 8));
    if (input.erasures) input.erasures = copyInto(erasures_, input.erasures, values);
    messageBytes_ = input.frames * job_.message.bytes(plan_->code);
    job_.messages = messages_.reserve(messageBytes_);
    job_.metrics = metrics_.data();
    Napi::MemoryManagement::AdjustExternalMemory(Env(), heldBytes());
  }

 private:
  int64_t heldBytes() const { return values_.capacity() + erasures_.capacity() + messageBytes_; }

  void Execute() override {
    try {
      std::vector<Workspace> workspaces(threads_);
      decodeBlocks(*plan_, job_, {workspaces.data(), threads_, cancelled_.get()});
    } catch (...) {
      failure_ = Failure::current();
    }
  }

  void deliver() {
    const View<uint8_t> messages = bytesOf(messagesArray_.Value());
    const View<double> metrics = arrayOf<double>(metricsArray_.Value(), napi_float64_array);
    require(messages.size >= messageBytes_ && metrics.size >= metrics_.size(),
            "the output was detached or shrunk during the call");
    std::copy_n(job_.messages, messageBytes_, messages.data);
    std::copy(metrics_.begin(), metrics_.end(), metrics.data);
  }

  void OnOK() override {
    Napi::MemoryManagement::AdjustExternalMemory(Env(), -heldBytes());
    try {
      if (!failure_) deliver();
    } catch (const std::invalid_argument&) {
      failure_ = Failure::current();
    }
    Callback().Call({failure_ ? failure_->toError(Env()).Value() : Env().Undefined()});
  }

  const std::shared_ptr<const CodePlan> plan_;
  BlockJob job_;
  const size_t threads_;
  const std::shared_ptr<std::atomic<bool>> cancelled_;
  const Napi::ObjectReference messagesArray_, metricsArray_;
  Buffer values_, erasures_, messages_;
  std::vector<double> metrics_;
  size_t messageBytes_;
  std::optional<Failure> failure_;
};

}  // namespace

Napi::Value decodeAsync(const Napi::CallbackInfo& info) {
  const BlockCall call(info);
  require(info[kMetricsIndex].IsTypedArray(), "expected an array for the metrics");
  require(info[kCallbackIndex].IsFunction(), "expected a callback");
  require(call.carried.empty(), "a stream cannot end in the background");
  if (!levelsFit(call.plan->quantiser, call.job.input)) return Napi::Number::New(info.Env(), -1);

  const std::shared_ptr<std::atomic<bool>> cancelled = std::make_unique<std::atomic<bool>>(false);
  const Napi::Function cancel = Napi::Function::New(
      info.Env(), [cancelled](const Napi::CallbackInfo&) { *cancelled = true; });
  auto work = std::make_unique<BackgroundDecode>(info, call, cancelled);
  work->Queue();
  work.release();  // An AsyncWorker deletes itself when it completes.
  return cancel;
}

}  // namespace viterbi

// Makes decoding calls on threads of the addon's own. libuv's pool is shared by every worker of the
// process, and a few long decodes there would hold up all file and DNS work.
#pragma once

#include <napi.h>

#include <condition_variable>
#include <deque>
#include <list>
#include <mutex>
#include <thread>

#include "calls/session.h"

namespace viterbi {

class BackgroundCall;

// One per JavaScript thread. It has as many threads as calls have ever run at once.
class Background {
 public:
  explicit Background(Napi::Env env);
  ~Background();

  // Takes (done, numbers, ...arrays), and later calls done(status, reason). Returns a function that
  // cancels, or a status if the call could not start. Only arrays carry results back.
  Napi::Value start(const Napi::CallbackInfo& info, Session& session);

 private:
  void connect();
  void serve() noexcept;
  void deliverFinished();
  void stop();

  // These belong to JavaScript's thread.
  const Napi::Env env_;
  napi_threadsafe_function wake_ = nullptr;
  std::list<BackgroundCall> calls_;
  std::vector<std::thread> threads_;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<BackgroundCall*> waiting_;
  bool stopping_ = false;
};

}  // namespace viterbi

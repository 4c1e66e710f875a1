// Makes a decoding call on libuv's thread pool, in a session of its own.
#pragma once

#include <napi.h>

#include "calls/session.h"

namespace viterbi {

// Takes (done, numbers, ...arrays), and later calls done(status, reason). Returns a function that
// cancels, or a status if the call could not start. Only arrays carry results back.
Napi::Value startInBackground(const Napi::CallbackInfo& info, Session& session);

}  // namespace viterbi

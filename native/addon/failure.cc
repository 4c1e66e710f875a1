#include "addon/failure.h"

#include <stdexcept>

#include "isa/kernel.h"

namespace viterbi {

Failure Failure::current() {
  try {
    throw;
  } catch (const Cancelled&) {
    return {"CANCELLED", "cancelled"};
  } catch (const std::bad_alloc&) {
    return {"OUT_OF_MEMORY", "out of memory"};
  } catch (const std::length_error&) {
    return {"OUT_OF_MEMORY", "out of memory"};
  } catch (const std::exception& error) {
    return {"BAD_ARGUMENT", error.what()};
  }
}

Napi::Error Failure::toError(Napi::Env env) const {
  Napi::Error error = Napi::Error::New(env, message);
  error.Set("code", code);
  return error;
}

}  // namespace viterbi

#include "addon/trellis_calls.h"

#include "addon/environment.h"
#include "addon/plans.h"
#include "addon/requests.h"
#include "decode/trellis_decode.h"

namespace viterbi {

Napi::Value trellisPath(const Napi::CallbackInfo& info) {
  const TrellisPlan& plan = trellisPlanOf(info[0]);
  Numbers numbers(info[1]);
  TrellisRequest request;
  request.quantiser = readQuantiser(numbers);
  request.input = readOneFrame(request.quantiser, info[2], info.Env().Undefined(), numbers);
  const size_t threads = readThreads(numbers);
  request.evidence =
      static_cast<Evidence>(numbers.small(static_cast<int>(Evidence::kComplexSamples)));
  request.steps = numbers.count();
  if (const size_t end = numbers.count(plan.states()); end < plan.states()) {
    request.end = static_cast<uint32_t>(end);
  }

  const Format format = request.quantiser.format;
  require(request.evidence == Evidence::kSoftBits || format == Format::kFloat32 ||
              format == Format::kFloat64,
          "costs and samples are floating point");
  require(request.steps * valuesPerStep(plan, request.evidence) <= request.input.frameValues,
          "the steps run past the values");
  const View<double> constellation = arrayOf<double>(info[3], napi_float64_array);
  require(constellation.size == 2 * plan.labels, "expected a point per label");
  request.constellation = constellation.data;
  const View<uint8_t> inputs = bytesOf(info[4]);
  require(inputs.size >= request.steps, "the output is too short");
  request.inputs = inputs.data;

  if (!levelsFit(request.quantiser, request.input)) return Napi::Number::New(info.Env(), -1);
  const Environment::Lease lease(info.Env(), threads);
  const Metric metric = decodeTrellis(plan, request, lease.context()).value_or(-1);
  return Napi::Number::New(info.Env(), static_cast<double>(metric));
}

}  // namespace viterbi

#include "addon/trellis_calls.h"

#include "addon/environment.h"
#include "addon/plans.h"
#include "addon/requests.h"
#include "decode/trellis.h"

namespace viterbi {

Napi::Value trellisPath(const Napi::CallbackInfo& info) {
  const TrellisPlan& plan = trellisPlanOf(info[0]);
  Numbers numbers(info[1]);
  TrellisJob job;
  job.quantiser = readQuantiser(numbers);
  job.input = readOneFrame(job.quantiser, info[2], info.Env().Undefined(), numbers);
  const size_t threads = readThreads(numbers);
  job.evidence = static_cast<Evidence>(numbers.small(static_cast<int>(Evidence::kComplexSamples)));
  job.steps = numbers.count();
  if (const size_t end = numbers.count(plan.states()); end < plan.states()) {
    job.end = static_cast<uint32_t>(end);
  }

  const Format format = job.quantiser.format;
  require(job.evidence == Evidence::kSoftBits || format == Format::kFloat32 ||
              format == Format::kFloat64,
          "costs and samples are floating point");
  require(job.steps * valuesPerStep(plan, job.evidence) <= job.input.frameValues,
          "the steps run past the values");
  const View<double> constellation = arrayOf<double>(info[3], napi_float64_array);
  require(constellation.size == 2 * plan.labels, "expected a point per label");
  job.constellation = constellation.data;
  const View<uint8_t> inputs = bytesOf(info[4]);
  require(inputs.size >= job.steps, "the output is too short");
  job.inputs = inputs.data;

  if (!levelsFit(job.quantiser, job.input)) return Napi::Number::New(info.Env(), -1);
  const Environment::Lease lease(info.Env(), threads);
  const Metric metric = decodeTrellis(plan, job, lease.context()).value_or(-1);
  return Napi::Number::New(info.Env(), static_cast<double>(metric));
}

}  // namespace viterbi

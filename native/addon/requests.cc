#include "addon/requests.h"

#include <algorithm>

#include "addon/plans.h"

namespace viterbi {
namespace {

bool holds(napi_typedarray_type type, Format format) {
  switch (format) {
    case Format::kInt16:
      return type == napi_int16_array;
    case Format::kFloat32:
      return type == napi_float32_array;
    case Format::kFloat64:
      return type == napi_float64_array;
    default:
      return type == napi_int8_array || type == napi_uint8_array ||
             type == napi_uint8_clamped_array;
  }
}

bool given(const Napi::CallbackInfo& info, size_t index) {
  return info.Length() > index && !info[index].IsUndefined();
}

void addErasures(SymbolInput& input, const Napi::Value& value) {
  const View<uint8_t> erasures = bytesOf(value);
  require(erasures.size >= input.firstValue + input.frames * input.frameValues,
          "expected an erasure flag per symbol");
  input.erasures = erasures.data;
}

}  // namespace

SymbolInput readSymbolInput(const Quantiser& quantiser, const Napi::Value& values,
                            Numbers& numbers) {
  const AnyArray array = anyArray(values);
  require(holds(array.type, quantiser.format), "the symbols are not of the plan's format");
  const size_t available = quantiser.format == Format::kPacked ? 8 * array.size : array.size;
  SymbolInput input;
  input.values = array.data;
  input.frames = numbers.count();
  input.frameValues = numbers.count();
  input.firstValue = numbers.count(available);
  input.firstPosition = numbers.count();
  input.scale = numbers.real();
  require(fits(input.frames, input.frameValues, available - input.firstValue),
          "the frames run past the symbols");
  return input;
}

SymbolInput readOneFrame(const Quantiser& quantiser, const Napi::Value& values,
                         const Napi::Value& erasures, Numbers& numbers) {
  SymbolInput input = readSymbolInput(quantiser, values, numbers);
  require(input.frames == 1 && input.firstValue == 0, "expected one frame, from its start");
  if (!erasures.IsUndefined()) addErasures(input, erasures);
  return input;
}

Quantiser readQuantiser(Numbers& numbers) {
  Quantiser quantiser;
  quantiser.format = static_cast<Format>(numbers.small(static_cast<int>(Format::kFloat64)));
  quantiser.softBits = numbers.small(8);
  quantiser.clip = numbers.small(127);
  quantiser.negate = numbers.flag();
  checkQuantiser(quantiser);
  return quantiser;
}

size_t readThreads(Numbers& numbers) {
  const size_t threads = numbers.count(256);
  require(threads >= 1, "a call needs a thread");
  return threads;
}

bool levelsFit(const Quantiser& quantiser, const SymbolInput& input) {
  return quantiser.format != Format::kOffsetBinary || quantiser.softBits == 8 ||
         levelsFit(static_cast<const uint8_t*>(input.values) + input.firstValue,
                   input.frames * input.frameValues, quantiser.softBits);
}

View<double> carriedView(const Plan& plan, const Napi::Value& value) {
  const View<double> view = arrayOf<double>(value, napi_float64_array);
  require(view.size == plan.states(), "expected a metric per state");
  return view;
}

std::vector<Metric> readCarried(View<double> view) {
  std::vector<Metric> metrics;
  for (const double metric : view) {
    require(metric >= 0 && metric < 1e15, "a carried metric is out of range");
    metrics.push_back(static_cast<Metric>(metric));
  }
  const Metric lowest = *std::min_element(metrics.begin(), metrics.end());
  for (Metric& metric : metrics) metric -= lowest;
  return metrics;
}

BlockCall::BlockCall(const Napi::CallbackInfo& info) : plan(codePlanOf(info[0])) {
  Numbers numbers(info[1]);
  SymbolInput& input = job.input = readSymbolInput(plan->quantiser, info[2], numbers);
  threads = readThreads(numbers);
  job.message.packed = numbers.flag();
  job.message.lead = numbers.count();
  job.message.steps = numbers.count();
  job.termination =
      static_cast<Termination>(numbers.small(static_cast<int>(Termination::kContinuous)));
  job.candidates = numbers.count();

  const View<uint8_t> messages = bytesOf(info[3]);
  require(fits(input.frames, job.message.bytes(plan->code), messages.size),
          "the output is too short");
  job.messages = messages.data;
  const View<double> metrics =
      given(info, 4) ? arrayOf<double>(info[4], napi_float64_array) : View<double>{&onlyMetric, 1};
  require(metrics.size >= input.frames, "expected room for a metric per frame");
  job.metrics = metrics.data;
  if (given(info, 5)) addErasures(input, info[5]);
  if (given(info, 6)) {
    carried = readCarried(carriedView(*plan, info[6]));
    job.startMetrics = carried.data();
  }
}

}  // namespace viterbi

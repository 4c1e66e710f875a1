#include "calls/checks.h"

#include <algorithm>

namespace viterbi {
namespace {

bool holds(Element element, Format format) {
  switch (format) {
    case Format::kInt16:
      return element == Element::kInt16;
    case Format::kFloat32:
      return element == Element::kFloat32;
    case Format::kFloat64:
      return element == Element::kFloat64;
    default:
      return bytesOf(element) == 1;
  }
}

}  // namespace

Quantiser quantiserOf(const QuantiserFields& fields) {
  const Quantiser quantiser{fields.format, fields.softBits, fields.clip, fields.negate};
  checkQuantiser(quantiser);
  return quantiser;
}

size_t countValues(const Array& values, Format format) {
  require(holds(values.element, format), "the symbols are not of the stated format");
  return format == Format::kPacked ? 8 * values.size : values.size;
}

SymbolInput symbolsOf(const SymbolFields& fields, const Quantiser& quantiser) {
  const auto covers = [&](size_t size) {
    return fields.firstValue <= size &&
           fits(fields.frames, fields.frameValues, size - fields.firstValue);
  };
  require(covers(countValues(fields.values, quantiser.format)), "the frames run past the symbols");
  require(!fields.erasures || covers(fields.erasures->size), "expected an erasure flag per symbol");
  SymbolInput input;
  input.values = fields.values.data;
  input.erasures = fields.erasures ? fields.erasures->data : nullptr;
  input.firstValue = fields.firstValue;
  input.frames = fields.frames;
  input.frameValues = fields.frameValues;
  input.firstPosition = fields.firstPosition;
  input.scale = fields.scale;
  return input;
}

SymbolInput oneFrameOf(const SymbolFields& fields, const Quantiser& quantiser) {
  require(fields.frames == 1, "expected one frame");
  return symbolsOf(fields, quantiser);
}

bool levelsFit(const Quantiser& quantiser, const SymbolInput& input) {
  return quantiser.format != Format::kOffsetBinary || quantiser.softBits == 8 ||
         levelsFit(static_cast<const uint8_t*>(input.values) + input.firstValue,
                   input.frames * input.frameValues, quantiser.softBits);
}

std::vector<uint8_t> copyIfOverlapping(const Array& input, View<uint8_t> output) {
  const auto* const bytes = static_cast<const uint8_t*>(input.data);
  const std::less<const uint8_t*> before;
  if (!before(bytes, output.end()) || !before(output.begin(), bytes + input.bytes())) return {};
  return {bytes, bytes + input.bytes()};
}

std::vector<Metric> metricsOf(const Plan& plan, View<const double> values) {
  require(values.size == plan.states(), "expected a metric per state");
  std::vector<Metric> metrics(values.size);
  std::transform(values.begin(), values.end(), metrics.begin(), [](double metric) {
    require(metric >= 0 && metric < 1e15, "a state's metric is out of range");
    return static_cast<Metric>(metric);
  });
  const Metric lowest = *std::min_element(metrics.begin(), metrics.end());
  for (Metric& metric : metrics) metric -= lowest;
  return metrics;
}

std::vector<FramePlace> placesOf(const CodePlan& plan, const SymbolInput& input,
                                 View<const int32_t> shapes, bool packed, size_t bytes) {
  require(input.frames == 1 && input.firstValue == 0 && shapes.size % 2 == 0,
          "expected one input and whole shapes");
  std::vector<FramePlace> frames(shapes.size / 2);
  size_t value = 0, byte = 0;
  for (size_t i = 0; i < frames.size(); ++i) {
    const size_t values = static_cast<uint32_t>(shapes.data[2 * i]);
    const MessageShape message{static_cast<uint32_t>(shapes.data[2 * i + 1]), packed};
    require(values <= input.frameValues - value, "the frames run past the symbols");
    require(plan.quantiser.format != Format::kPacked || values % 8 == 0,
            "packed frames are whole bytes");
    require(message.steps < 1 << 27 && message.bytes(plan.code) <= bytes - byte,
            "the messages run past their array");
    frames[i] = {i, value, values, message.steps, byte};
    value += values;
    byte += message.bytes(plan.code);
  }
  return frames;
}

Crc::Key crcKeyOf(View<const uint32_t> words) {
  Crc::Key key;
  require(words.size == key.size(), "expected a CRC's parameters");
  std::copy(words.begin(), words.end(), key.begin());
  return key;
}

SymbolMap mapOf(View<const int32_t> to, View<const uint8_t> flips, size_t positions) {
  require(flips.size == to.size && to.size < 1 << 24, "expected a flip per mapped symbol");
  int32_t last = -1;
  for (const int32_t position : to) last = std::max(last, position);
  require(last < 0 || static_cast<size_t>(last) < positions, "the map runs past its row");
  return {to.data, flips.data, to.size, positions};
}

}  // namespace viterbi

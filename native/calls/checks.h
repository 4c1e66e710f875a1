// Checks and conversions that several calls share.
#pragma once

#include "calls/fields.h"
#include "decode/many.h"
#include "outer/crc.h"

namespace viterbi {

Quantiser quantiserOf(const QuantiserFields& fields);
// How many values of that format the array holds.
size_t countValues(const Array& values, Format format);
SymbolInput symbolsOf(const SymbolFields& fields, const Quantiser& quantiser);
SymbolInput oneFrameOf(const SymbolFields& fields, const Quantiser& quantiser);
bool levelsFit(const Quantiser& quantiser, const SymbolInput& input);
// Empty unless writing `output` would change `input`.
std::vector<uint8_t> copyIfOverlapping(const Array& input, View<uint8_t> output);
// A metric per state, less the lowest.
std::vector<Metric> metricsOf(const Plan& plan, View<const double> values);
// Where frames of these shapes lie in one input, and their messages in `bytes` bytes.
std::vector<FramePlace> placesOf(const CodePlan& plan, const SymbolInput& input,
                                 View<const int32_t> shapes, bool packed, size_t bytes);
Crc::Key crcKeyOf(View<const uint32_t> words);
SymbolMap mapOf(View<const int32_t> to, View<const uint8_t> flips, size_t positions);

}  // namespace viterbi

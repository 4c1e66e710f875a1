// Checks and conversions that several calls share.
#pragma once

#include "calls/fields.h"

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

}  // namespace viterbi

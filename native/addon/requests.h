// Turns arguments into the core's requests, checking every length against its buffer.
#pragma once

#include "addon/arguments.h"
#include "decode/blocks.h"
#include "decode/windows.h"

namespace viterbi {

// Takes frames, frameValues, firstValue, firstPosition and scale from `numbers`.
SymbolInput readSymbolInput(const Quantiser& quantiser, const Napi::Value& values,
                            Numbers& numbers);

// The same for a single frame from its start, with erasures unless they are undefined.
SymbolInput readOneFrame(const Quantiser& quantiser, const Napi::Value& values,
                         const Napi::Value& erasures, Numbers& numbers);

Quantiser readQuantiser(Numbers& numbers);
size_t readThreads(Numbers& numbers);

// False if a level is too large for its format: the caller finds it and reports it.
bool levelsFit(const Quantiser& quantiser, const SymbolInput& input);

struct BlockCall {
  // (plan, numbers, symbols, messages, metrics?, erasures?, carried?)
  explicit BlockCall(const Napi::CallbackInfo& info);
  BlockCall(const BlockCall&) = delete;

  const std::shared_ptr<const CodePlan>& plan;
  BlockJob job;
  size_t threads;
  double onlyMetric = 0;  // Stands in for `metrics` when there is one frame.
  std::vector<Metric> carried;
};

// Metrics that a stream carries between calls, as a Float64Array of small whole numbers.
View<double> carriedView(const Plan& plan, const Napi::Value& value);
std::vector<Metric> readCarried(View<double> view);

}  // namespace viterbi

// Decodes a trellis given by tables, from bits, costs or samples.
#pragma once

#include "io/symbols.h"
#include "plan/trellis_plan.h"
#include "support/context.h"

namespace viterbi {

// What a step's values are: a label's bits, the highest first; a cost per label; or one sample.
enum class Evidence { kSoftBits, kCosts, kRealSamples, kComplexSamples };

struct TrellisJob {
  Evidence evidence = Evidence::kSoftBits;
  Quantiser quantiser;  // Beyond soft bits only its format counts, which is kFloat32 or kFloat64.
  SymbolInput input;
  const double* constellation = nullptr;  // The real parts of all labels, then the imaginary.
  size_t steps = 0;
  uint32_t end = ~0u;              // Or the state to end in.
  const double* scales = nullptr;  // For costs: one per frame, in place of the input's.
  uint8_t* inputs = nullptr;
  double* metrics = nullptr;
};

size_t valuesPerStep(const TrellisPlan& plan, Evidence evidence);

// Returns false if a cost is negative or NaN.
bool decodeTrellis(const TrellisPlan& plan, const TrellisJob& job, const Context& context);

}  // namespace viterbi

// Chooses the factor that takes wide values to symbols.
#pragma once

#include <cstddef>

#include "isa/quantiser.h"

namespace viterbi {

// The automatic scale for `count` values from index `first`. src-ts/symbols/scale.ts states the
// rule, and both must give the same number.
double chooseScale(Format format, const void* values, size_t first, size_t count);

}  // namespace viterbi

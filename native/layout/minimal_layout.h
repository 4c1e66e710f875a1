// Lays a step's minimal trellis out for the kernel.
#pragma once

#include "code/code.h"
#include "layout/layout.h"

namespace viterbi {

MinimalTables minimalTables(const Code& code, const Sizes& sizes, const BitMap& stateAt,
                            const MinimalTrellis& trellis);

}  // namespace viterbi

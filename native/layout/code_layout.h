// Chooses a kernel, a lane width and a group length for a code, and builds their tables.
#pragma once

#include <optional>

#include "code/code.h"
#include "layout/layout.h"

namespace viterbi {

// A vectorBytes of 0 asks for the scalar kernels.
Layout statePerLaneLayout(const Code& code, int largestSymbol, int vectorBytes, int mostGroupSteps);
// Absent where the metrics of all lanes would outgrow the first-level cache.
std::optional<Layout> framePerLaneLayout(const Code& code, int largestSymbol, int vectorBytes,
                                         const MinimalTrellis& minimal);

// Absent unless the code is small and antipodal, fills whole vectors, and provably fits 16-bit
// lanes.
std::optional<Layout> rotationLayout(const Code& code, int largestSymbol, int vectorBytes);

}  // namespace viterbi

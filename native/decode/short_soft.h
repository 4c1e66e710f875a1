// Soft output for frames too short to fill the lanes with their own segments.
#pragma once

#include "decode/blocks.h"
#include "decode/soft.h"

namespace viterbi {

// Without priors, where the plan has a lone kernel and the code no feedback. Not for tail-biting.
// Both ignore the job's `start` and `end`, and return the best path's metric.
Metric decodeSoftAlone(const CodePlan& plan, const SoftJob& job, Termination termination,
                       const Context& context);

// Tail-biting: each lane starts and ends in a state of its own.
Metric decodeSoftClosed(const CodePlan& plan, const SoftJob& job, const Context& context);

}  // namespace viterbi

// Soft output for one terminated frame: picks among the ways to make it.
#pragma once

#include "decode/blocks.h"
#include "decode/soft.h"

namespace viterbi {

// Sets the job's `start` and `end` itself. Returns the best path's metric.
Metric decodeFrameSoft(const CodePlan& plan, SoftJob job, Termination termination,
                       const Context& context);

}  // namespace viterbi

// Counts failed parity checks, which shows a code in a signal without decoding it.
#pragma once

#include "plan/code_plan.h"
#include "support/context.h"

namespace viterbi {

// Each frame of `cells` has an even length and holds every check. Writes, per cell and check, how
// many of its repeats are odd. Only the plan's quantiser and instruction set matter.
void countOddChecks(const CodePlan& plan, const SymbolInput& cells,
                    const std::vector<ParityCheck>& checks, int16_t* counts,
                    const Context& context);

}  // namespace viterbi

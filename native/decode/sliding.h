// Windows that are short beside their lookahead share one forward pass, and only trace back apart.
#pragma once

#include "decode/windows.h"

namespace viterbi {

bool slidingPays(const CodePlan& plan, const WindowJob& job);
void decodeSliding(const CodePlan& plan, const WindowJob& job, const CodeIo& frames,
                   const Context& context);

}  // namespace viterbi

// The exact search for a path that ends in the state where it starts.
#pragma once

#include "io/frame_io.h"
#include "plan/plan.h"
#include "support/context.h"

namespace viterbi {

// Finds the best path that ends where it starts, for frames [first, first + count); the lowest such
// state breaks a tie. Only the `candidates` most promising states are tried.
// `messages` and `metrics` are those of frame 0. Returns how many segments were run again.
size_t decodeTailBiting(const Plan& plan, const FrameIo& frames, size_t first, size_t count,
                        size_t candidates, uint8_t* messages, double* metrics,
                        const Context& context);

}  // namespace viterbi

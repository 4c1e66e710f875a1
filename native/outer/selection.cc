#include "outer/selection.h"

#include <algorithm>

#include "support/failure.h"

namespace viterbi {

Selection::Selection(const int32_t* picks, size_t count, size_t sourceBits)
    : words_(ceilDiv(count, 64)) {
  for (size_t i = 0; i < count; ++i) {
    require(picks[i] >= 0 && static_cast<size_t>(picks[i] / 2) <= sourceBits,
            "a picked bit lies past its source");
    // A byte's first bit is its highest.
    const uint32_t to = (i ^ 7) % 64, from = (picks[i] / 2 - 1) ^ 7;
    Word& word = words_[i / 64];
    word.flips |= static_cast<uint64_t>(picks[i] & 1) << to;
    if (picks[i] < 2) continue;
    const Term wanted{uint64_t{1} << to, from / 64 * 8, (to - from) % 64};
    const auto same = std::find_if(terms_.end() - word.terms, terms_.end(), [&](const Term& term) {
      return term.byte == wanted.byte && term.turn == wanted.turn;
    });
    if (same != terms_.end()) {
      same->mask |= wanted.mask;
    } else {
      terms_.push_back(wanted);
      ++word.terms;
    }
  }
}

}  // namespace viterbi

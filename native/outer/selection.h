// Picks bits from packed bytes in any order, and inverts some.
#pragma once

#include <vector>

#include "support/bits.h"

namespace viterbi {

class Selection {
 public:
  // `Picks` in src-ts/engine/channel.ts describes them. Each must lie within `sourceBits`.
  Selection(const int32_t* picks, size_t count, size_t sourceBits);

  // Reads and writes whole words of 8 bytes.
  void apply(const uint8_t* source, uint8_t* out) const {
    const Term* term = terms_.data();
    for (const Word& word : words_) {
      uint64_t sum = word.flips;
      for (const Term* const end = term + word.terms; term != end; ++term) {
        const auto bits = loadUnaligned<uint64_t>(source + term->byte);
        sum ^= (bits << term->turn | bits >> (-term->turn & 63)) & term->mask;
      }
      storeUnaligned(out, sum);
      out += 8;
    }
  }

 private:
  // The bits that move from one word to another by the same rotation.
  struct Term {
    uint64_t mask;
    uint32_t byte, turn;
  };
  struct Word {
    uint64_t flips;
    size_t terms;
  };

  std::vector<Term> terms_;
  std::vector<Word> words_;
};

}  // namespace viterbi

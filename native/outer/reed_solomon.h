// Reed-Solomon codes over GF(256), with errors and erasures. src-ts/outer/reed-solomon.ts defines
// the results.
#pragma once

#include <array>

#include "isa/isa.h"
#include "support/buffer.h"

namespace viterbi {

class ReedSolomon {
 public:
  enum Field { kPolynomial, kFirstRoot, kRootStep, kParityBytes, kDual };
  using Key = std::array<int, 5>;

  // How many bytes are erased, at most the parity bytes; and how many more may be wrong.
  struct Try {
    int32_t erasures, mostErrors;
  };
  struct Word {
    uint8_t* bytes;
    size_t length, stride;
    const uint8_t* weakest;  // Without them, no try erases anything.
  };

  explicit ReedSolomon(const Key& parameters);

  const Key key;

 private:
  friend class WordCorrector;

  uint8_t times(uint8_t a, uint8_t b) const { return a && b ? exp_[log_[a] + log_[b]] : 0; }
  void makeField();
  void makeMatrices();

  const size_t parity_, syndromeWidth_;
  uint8_t exp_[3 * 255], log_[256] = {}, toWire_[256];
  // Multipliers by an element, and by the byte that stands for it on the wire.
  Multiplier byValue_[256], byWire_[256] = {};
  // A word, from its first byte if it had 255, times the first gives its syndromes. A polynomial
  // times the second gives its value at the inverse of each place's locator, the last place first.
  Buffer memory_;
  uint8_t *syndromeRows_, *powerRows_;
};

// One thread's state for correcting words.
class WordCorrector {
 public:
  WordCorrector(const ReedSolomon& code, const Isa& isa);

  // Returns how many bytes changed, or -1 if every try failed.
  int correct(const ReedSolomon::Word& word, const std::vector<ReedSolomon::Try>& tries);

 private:
  // A locator and its product with the syndromes, which change alike and so share a vector:
  // coefficient j of the locator is at 2j - 1, and of the product at 2j. The product's are the
  // discrepancies of Berlekamp-Massey, and at its end the error evaluator. Zeros lie before both.
  struct Polynomials {
    static constexpr size_t kBytes = 512;
    alignas(64) uint8_t room[2 * kBytes];
    uint8_t* at() { return room + kBytes; }
  };

  void eraseUpTo(const ReedSolomon::Word& word, size_t erasures);
  // Returns the locator, or null if its degree passes `mostDegree`.
  const uint8_t* locate(size_t& degree, int64_t mostDegree);
  int repair(const ReedSolomon::Word& word, const uint8_t* polynomials, size_t degree) const;

  const ReedSolomon& code_;
  const FrameLoops loops_, syndromeLoops_;
  Polynomials syndromes_, erasing_[2], growing_[3];
  uint8_t* erased_ = nullptr;
  size_t erasures_ = 0;
};

}  // namespace viterbi

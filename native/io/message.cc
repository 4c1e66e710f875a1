#include "io/message.h"

#include <algorithm>
#include <numeric>

#include "io/frame_io.h"

namespace viterbi {

MessageWriter::MessageWriter(const Code& code, const Isa& isa) : code_(code), isa_(isa) {
  const size_t inputs = code.inputs(), unit = std::lcm(inputs, size_t{8});
  wordBits_ = 56 / unit * unit;
  for (int ahead = 0; ahead <= code.longestMemory(); ++ahead) {
    uint64_t mask = 0;
    for (size_t bit = 0; bit < wordBits_; ++bit) {
      mask |= uint64_t{code[bit % inputs].feedback >> ahead & 1} << bit;
    }
    if (mask != 0) terms_.push_back({static_cast<size_t>(ahead), mask});
  }
  unusedSteps_ = terms_.front().stepsAhead;
}

void MessageWriter::seal(uint8_t* path, size_t steps, uint32_t state) const {
  const size_t inputs = code_.inputs(), first = steps * inputs;
  if (inputs == 1) return storeUnaligned(path + first / 8, uint64_t{state} << first % 8);
  std::fill_n(path + first / 8, FrameIo::kSealBytes, 0);
  for (size_t j = 0; j < inputs; ++j) {
    size_t bit = first + j;
    for (uint32_t rest = code_.contents(state, j); rest != 0; rest >>= 1, bit += inputs) {
      path[bit / 8] |= (rest & 1) << bit % 8;
    }
  }
}

void MessageWriter::write(const uint8_t* path, size_t lead, size_t steps, bool packed,
                          uint8_t* out) const {
  const size_t inputs = code_.inputs(), total = steps * inputs, wordBits = wordBits_;
  const Term *const firstTerm = terms_.data(), *const endTerm = firstTerm + terms_.size();
  const auto wordAt = [=](size_t bit) {
    uint64_t word = 0;
    for (const Term* term = firstTerm; term != endTerm; ++term) {
      word ^= readBits(path, bit + (term->stepsAhead - lead) * inputs) & term->inputs;
    }
    return word;
  };

  if (packed) {
    size_t bit = 0;
    for (; bit + 64 <= total; bit += wordBits) {
      storeUnaligned(out + bit / 8, reverseEachByte(wordAt(bit)));
    }
    // A whole store runs past its word, so the last words are copied.
    for (; bit < total; bit += wordBits) {
      const size_t count = std::min(wordBits, total - bit);
      const uint64_t word = reverseEachByte(wordAt(bit) & ((uint64_t{1} << count) - 1));
      std::memcpy(out + bit / 8, &word, ceilDiv(count, 8));
    }
  } else if (terms_.size() == 1) {
    isa_.unpack(path, (unusedSteps_ - lead) * inputs, total, out);
  } else {
    constexpr size_t kWords = 64;
    uint8_t words[8 * kWords];
    for (size_t first = 0; first < total; first += kWords * wordBits) {
      const size_t count = std::min(kWords * wordBits, total - first);
      for (size_t bit = 0; bit < count; bit += wordBits) {
        storeUnaligned(words + bit / 8, wordAt(first + bit));
      }
      isa_.unpack(words, 0, count, out + first);
    }
  }
}

}  // namespace viterbi

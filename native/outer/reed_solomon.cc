#include "outer/reed_solomon.h"

#include <algorithm>

#include "support/failure.h"

namespace viterbi {
namespace {

// CCSDS 131.0-B sends each symbol in the dual of the basis that x^117 spans.
constexpr size_t kDualExponent = 117;
constexpr size_t kPlaces = 256;

// The widest set whose vectors divide `width`.
FrameLoops loopsFor(Isa isa, size_t width) {
  while (isa.vectorBytes > 0 && width % isa.vectorBytes != 0)
    isa = isa.narrower ? isa.narrower() : scalarIsa();
  return isa.frames;
}

}  // namespace

ReedSolomon::ReedSolomon(const Key& parameters)
    : key(parameters), parity_(key[kParityBytes]), syndromeWidth_(roundUp(parity_, 16)) {
  require(parity_ >= 1, "a code needs a parity byte");
  makeField();
  makeMatrices();
}

void ReedSolomon::makeField() {
  for (int i = 0, value = 1; i < 255; ++i) {
    exp_[i] = exp_[i + 255] = exp_[i + 510] = static_cast<uint8_t>(value);
    log_[value] = static_cast<uint8_t>(i);
    value = (value << 1 ^ (value & 128 ? key[kPolynomial] : 0)) & 255;
  }
  for (int i = 0; i < 256; ++i) {
    const auto value = static_cast<uint8_t>(i);
    for (uint8_t half = 0; half < 16; ++half) {
      byValue_[value].low[half] = times(value, half);
      byValue_[value].high[half] = times(value, static_cast<uint8_t>(half << 4));
    }
    uint8_t wire = key[kDual] ? 0 : value;
    for (size_t bit = 0; key[kDual] && bit < 8; ++bit) {
      uint8_t trace = 0, square = times(value, exp_[bit * kDualExponent % 255]);
      for (int n = 0; n < 8; ++n, square = times(square, square)) trace ^= square;
      wire = static_cast<uint8_t>(2 * wire + trace);
    }
    toWire_[value] = wire;
    byWire_[wire] = byValue_[value];
  }
}

void ReedSolomon::makeMatrices() {
  const size_t powerBytes = 2 * kPlaces * (parity_ + 1), step = key[kRootStep];
  powerRows_ = memory_.reserve(powerBytes + 2 * 255 * syndromeWidth_);
  syndromeRows_ = powerRows_ + powerBytes;
  const auto fill = [this](uint8_t* rows, size_t count, size_t width, auto exponentAt) {
    for (size_t row = 0; row < count; ++row, rows += 2 * width) {
      for (size_t i = 0; i < width; ++i) {
        const uint8_t power = exp_[exponentAt(row, i) % 255];
        rows[i] = power & 15;
        rows[width + i] = power >> 4;
      }
    }
  };
  fill(syndromeRows_, 255, syndromeWidth_,
       [&](size_t row, size_t i) { return step * (key[kFirstRoot] + i) * (254 - row); });
  fill(powerRows_, parity_ + 1, kPlaces,
       [&](size_t row, size_t back) { return (255 - step * back % 255) * row; });
}

WordCorrector::WordCorrector(const ReedSolomon& code, const Isa& isa)
    : code_(code), loops_(isa.frames), syndromeLoops_(loopsFor(isa, code.syndromeWidth_)) {
  const size_t reach = 2 * code.parity_ + 2;
  for (Polynomials* each :
       {&syndromes_, erasing_, erasing_ + 1, growing_, growing_ + 1, growing_ + 2}) {
    std::fill_n(each->at() - reach, reach + roundUp(2 * code.parity_, 64), 0);
    each->at()[-1] = 1;
  }
}

int WordCorrector::correct(const ReedSolomon::Word& word,
                           const std::vector<ReedSolomon::Try>& tries) {
  const size_t width = code_.syndromeWidth_, parity = code_.parity_;
  alignas(64) uint8_t syndromes[256];
  syndromeLoops_.combineRows(
      code_.byWire_, word.bytes, word.stride, word.length,
      {code_.syndromeRows_ + (255 - word.length) * 2 * width, width, 2 * width}, syndromes);
  if (std::all_of(syndromes, syndromes + parity, [](uint8_t value) { return value == 0; }))
    return 0;
  uint8_t* const product = syndromes_.at();
  for (size_t i = 0; i < parity; ++i) storeUnaligned<uint16_t>(product + 2 * i, syndromes[i]);

  erased_ = product;
  erasures_ = 0;
  for (const ReedSolomon::Try& attempt : tries) {
    size_t degree = word.weakest ? attempt.erasures : 0;
    eraseUpTo(word, degree);
    const uint8_t* const located =
        locate(degree, static_cast<int64_t>(degree) + attempt.mostErrors);
    if (const int changed = located ? repair(word, located, degree) : -1; changed >= 0)
      return changed;
  }
  return -1;
}

// Tries mostly erase more and more, so each goes on from the last.
void WordCorrector::eraseUpTo(const ReedSolomon::Word& word, size_t erasures) {
  if (erasures < erasures_) {
    erased_ = syndromes_.at();
    erasures_ = 0;
  }
  for (; erasures_ < erasures; ++erasures_) {
    const size_t back = 255 + word.length - 1 - word.weakest[erasures_];
    const uint8_t root = code_.exp_[code_.key[ReedSolomon::kRootStep] * back % 255];
    uint8_t* const next = erasing_[erasures_ % 2].at();
    loops_.addMultiple(erased_, code_.byValue_[root], erased_ - 2, 2 * code_.parity_, next);
    erased_ = next;
  }
}

const uint8_t* WordCorrector::locate(size_t& degree, int64_t mostDegree) {
  const size_t parity = code_.parity_;
  const uint8_t *current = erased_, *earlier = erased_;
  size_t shift = 1, earlierLog = 0;
  for (size_t i = erasures_; i < parity; ++i, ++shift) {
    const uint8_t miss = current[2 * i];
    if (miss == 0) continue;
    const bool grows = 2 * degree <= i + erasures_;
    if (grows) degree = i + 1 + erasures_ - degree;
    // The degree never falls.
    if (static_cast<int64_t>(degree) > mostDegree) return nullptr;
    Polynomials* spare = growing_;
    while (spare->at() == current || spare->at() == earlier) ++spare;
    const uint8_t factor = code_.exp_[code_.log_[miss] + 255 - earlierLog];
    loops_.addMultiple(current, code_.byValue_[factor], earlier - 2 * shift, 2 * parity,
                       spare->at());
    if (grows) {
      earlier = current;
      earlierLog = code_.log_[miss];
      shift = 0;
    }
    current = spare->at();
  }
  return static_cast<int64_t>(degree) > mostDegree ? nullptr : current;
}

int WordCorrector::repair(const ReedSolomon::Word& word, const uint8_t* polynomials,
                          size_t degree) const {
  // The locator has a root where its even and odd terms are equal.
  alignas(64) uint8_t even[kPlaces], odd[kPlaces], evaluator[kPlaces];
  const uint8_t* const rows = code_.powerRows_;
  constexpr size_t kRow = 2 * kPlaces;
  loops_.combineRows(code_.byValue_, polynomials - 1, 4, degree / 2 + 1, {rows, kPlaces, 2 * kRow},
                     even);
  loops_.combineRows(code_.byValue_, polynomials + 1, 4, (degree + 1) / 2,
                     {rows + kRow, kPlaces, 2 * kRow}, odd);
  uint8_t roots[kPlaces];
  size_t found = 0;
  for (size_t first = 0; first < word.length; first += 8) {
    constexpr uint64_t kLow = 0x7f7f7f7f7f7f7f7f;
    const uint64_t sums =
        loadUnaligned<uint64_t>(even + first) ^ loadUnaligned<uint64_t>(odd + first);
    // A 1 in each byte that is 0. A product then moves the lowest one's number to the top.
    for (uint64_t zeros = ~(((sums & kLow) + kLow) | sums | kLow) >> 7; zeros != 0;
         zeros &= zeros - 1) {
      const size_t back =
          first + static_cast<size_t>((zeros & (0 - zeros)) * 0x0001020304050607 >> 56);
      roots[found] = static_cast<uint8_t>(back);
      found += back < word.length;
    }
  }
  if (found != degree) return -1;

  // Forney's formula. The odd terms are the derivative over the place's locator.
  loops_.combineRows(code_.byValue_, polynomials, 2, degree, {rows, kPlaces, kRow}, evaluator);
  const size_t twist = code_.key[ReedSolomon::kRootStep] * code_.key[ReedSolomon::kFirstRoot];
  int changed = 0;
  for (size_t i = 0; i < found; ++i) {
    const size_t back = roots[i];
    if (evaluator[back] == 0) continue;
    const size_t exponent =
        code_.log_[evaluator[back]] + 510 - code_.log_[odd[back]] - twist * back % 255;
    word.bytes[(word.length - 1 - back) * word.stride] ^= code_.toWire_[code_.exp_[exponent]];
    ++changed;
  }
  return changed;
}

}  // namespace viterbi

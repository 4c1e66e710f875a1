#include "outer/form.h"

#include <algorithm>

#include "support/failure.h"

namespace viterbi {

Form::Form(const uint32_t* checks, size_t checkCount, const int32_t* picks, size_t pickCount,
           size_t partCount, size_t payloadSize, size_t messageBits)
    : parts(partCount), payloadBytes(payloadSize) {
  uint64_t each = 8 * uint64_t{payloadBytes};
  size_t longest = 8 * payloadBytes, corrections = 0;
  for (const uint32_t* row = checks; checks_.size() < checkCount; row += kCheckWords) {
    Check& check = checks_.emplace_back(Check{row[kBits], row[kDepth], nullptr, nullptr});
    if (check.depth == 0) {
      Crc::Key key;
      std::copy_n(row + kKey, key.size(), key.begin());
      check.crc = std::make_unique<Crc>(key);
      require(check.bits >= check.crc->width(), "a CRC is longer than its bits");
    } else {
      ReedSolomon::Key key;
      for (size_t i = 0; i < key.size(); ++i) key[i] = row[kKey + i] % 512;
      const size_t length = check.bits / 8 / check.depth, parity = key[ReedSolomon::kParityBytes];
      require(length >= parity && length <= 255 && ++corrections == 1,
              "expected one Reed-Solomon code, with words of its parity to 255 bytes");
      check.words = std::make_unique<ReedSolomon>(key);
    }
    each += check.bits;
    longest = std::max(longest, check.bits);
  }
  require(parts > 0 && payloadBytes > 0 && pickCount % parts == 0 && pickCount / parts == each,
          "expected a pick for each bit of every check and payload");
  roomBytes_ = roundUp(ceilDiv(longest, 8), 8);
  for (size_t part = 0; part < parts; ++part) {
    size_t sourceBits = messageBits;
    for (const Check& check : checks_) {
      selections_.emplace_back(picks, check.bits, sourceBits);
      picks += check.bits;
      if (check.words) sourceBits = check.bits;
    }
    selections_.emplace_back(picks, 8 * payloadBytes, sourceBits);
    picks += 8 * payloadBytes;
  }
}

FormReader::FormReader(const Form& form, const Isa& isa, uint8_t* scratch)
    : form_(form), picked_(scratch), corrected_(scratch + form.roomBytes_) {
  for (const Form::Check& check : form.checks_) {
    if (!check.words) continue;
    corrector_ = std::make_unique<WordCorrector>(*check.words, isa);
    tries_.push_back({0, check.words->key[ReedSolomon::kParityBytes] / 2});
  }
}

bool FormReader::check(size_t part, const uint8_t* message, double& mask) {
  next_ = &form_.selections_[part * (form_.checks_.size() + 1)];
  source_ = message;
  bool holds = true;
  uint64_t last = 0;
  for (const Form::Check& check : form_.checks_) {
    next_++->apply(source_, check.crc ? picked_ : corrected_);
    if (check.crc) {
      holds &= last == 0;
      last = check.crc->mask(picked_, check.bits - check.crc->width());
      continue;
    }
    const size_t length = check.bits / 8 / check.depth;
    for (size_t word = 0; word < check.depth; ++word)
      holds &= corrector_->correct({corrected_ + word, length, check.depth, nullptr}, tries_) >= 0;
    source_ = corrected_;
  }
  mask = static_cast<double>(last);
  return holds;
}

void FormReader::writePayload(uint8_t* payload) const {
  next_->apply(source_, picked_);
  std::memcpy(payload, picked_, form_.payloadBytes);
}

}  // namespace viterbi

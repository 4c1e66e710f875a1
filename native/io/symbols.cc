#include "io/symbols.h"

#include <algorithm>

#include "io/scale.h"
#include "support/failure.h"

namespace viterbi {
namespace {
constexpr size_t kPiece = 4096, kMostPunctureSteps = 1 << 16;
}

Puncturing::Puncturing(const std::vector<uint8_t>& pattern) {
  sentBefore_.reserve(pattern.size() + 1);
  for (uint8_t sent : pattern) sentBefore_.push_back(sentBefore_.back() + (sent != 0));
  if (pattern.size() > kMostPunctureSteps) return;
  steps_.reserve(pattern.size());
  for (size_t phase = 0; phase < pattern.size(); ++phase) {
    PunctureStep step{{}, 0, 0};
    size_t at = phase;
    for (uint8_t& source : step.shuffle) {
      source = static_cast<uint8_t>(pattern[at] ? step.consumed++ : 0x80);
      if (++at == pattern.size()) at = 0;
    }
    steps_.push_back(step);
    steps_.back().nextPhase = static_cast<uint32_t>(at);
  }
}

void Puncturing::fillIn(const Isa& isa, size_t position, const int8_t* sent, size_t count,
                        int8_t* out) const {
  auto phase = static_cast<uint32_t>(position % period());
  if (!steps_.empty()) return isa.depuncture(steps_.data(), phase, sent, count, out);
  for (size_t i = 0; i < count; ++i) {
    out[i] = sentBefore_[phase + 1] > sentBefore_[phase] ? *sent++ : 0;
    if (++phase == period()) phase = 0;
  }
}

void checkQuantiser(const Quantiser& quantiser) {
  require(quantiser.clip >= 1 && quantiser.clip <= 127, "clip is 1 to 127");
  require(quantiser.softBits >= 1 && quantiser.softBits <= 8, "softBits is 1 to 8");
  require(quantiser.format != Format::kPacked || quantiser.softBits == 1, "packed bits are hard");
}

int bitsPerValue(Format format) {
  switch (format) {
    case Format::kPacked:
      return 1;
    case Format::kInt16:
      return 16;
    case Format::kFloat32:
      return 32;
    case Format::kFloat64:
      return 64;
    default:
      return 8;
  }
}

int largestSymbol(const Quantiser& quantiser) {
  const bool levels =
      quantiser.format == Format::kOffsetBinary || quantiser.format == Format::kPacked;
  return std::min<int>(quantiser.clip, levels ? lowBits(quantiser.softBits) : 127);
}

bool levelsFit(const uint8_t* values, size_t count, int softBits) {
  uint8_t seen = 0;
  for (size_t i = 0; i < count; ++i) seen |= values[i];
  return seen <= lowBits(softBits);
}

SymbolReader::SymbolReader(const Isa& isa, const Quantiser& quantiser, const Puncturing& puncturing,
                           const SymbolInput& input)
    : isa_(isa), quantiser_(quantiser), puncturing_(puncturing), input_(input) {
  if (input.scale != 0 || bitsPerValue(quantiser.format) <= 8) return;
  if (input.frames == 1) {
    input_.scale = chooseScale(quantiser.format, input.values, input.firstValue, input.frameValues);
  } else {
    scales_ = std::make_unique<std::atomic<double>[]>(input.frames);
  }
}

double SymbolReader::scaleOf(size_t frame) const {
  if (!scales_) return input_.scale;
  double scale = scales_[frame].load(std::memory_order_relaxed);
  if (scale == 0) {
    scale = chooseScale(quantiser_.format, input_.values,
                        input_.firstValue + frame * input_.frameValues, input_.frameValues);
    scales_[frame].store(scale, std::memory_order_relaxed);
  }
  return scale;
}

void SymbolReader::readSent(size_t frame, size_t first, size_t count, int8_t* out) const {
  first = std::min(first, input_.frameValues);
  const size_t present = std::min(count, input_.frameValues - first);
  const size_t start = input_.firstValue + frame * input_.frameValues + first;
  const uint8_t* bytes = static_cast<const uint8_t*>(input_.values);
  if (quantiser_.format == Format::kPacked) {
    for (size_t done = 0; done < present; done += kPiece) {
      uint8_t bits[kPiece + 8];
      const size_t at = start + done, length = std::min(kPiece, present - done);
      for (size_t i = 0; i < ceilDiv(at % 8 + length, 8); ++i) {
        storeUnaligned(bits + 8 * i, unpackByte(bytes[at / 8 + i]));
      }
      isa_.quantise(quantiser_, 0, bits + at % 8, length, out + done);
    }
  } else {
    const size_t offset = start * (bitsPerValue(quantiser_.format) / 8);
    isa_.quantise(quantiser_, scaleOf(frame), bytes + offset, present, out);
  }
  if (input_.erasures) {
    const uint8_t* erased = input_.erasures + start;
    for (size_t i = 0; i < present; ++i) out[i] = erased[i] ? 0 : out[i];
  }
  std::fill(out + present, out + count, 0);
}

void SymbolReader::read(size_t frame, size_t first, size_t count, int8_t* out) const {
  if (!puncturing_.any()) return readSent(frame, first, count, out);
  const size_t skipped = puncturing_.sentBefore(input_.firstPosition);
  for (size_t done = 0; done < count; done += kPiece) {
    int8_t sent[kPiece + kSlack];
    const size_t position = input_.firstPosition + first + done;
    const size_t length = std::min(kPiece, count - done), from = puncturing_.sentBefore(position);
    readSent(frame, from - skipped, puncturing_.sentBefore(position + length) - from, sent);
    puncturing_.fillIn(isa_, position, sent, length, out + done);
  }
}

}  // namespace viterbi

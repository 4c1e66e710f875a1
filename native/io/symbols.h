// Reading, quantising and depuncturing a caller's input, at any position and from any thread.
#pragma once

#include <atomic>
#include <memory>
#include <vector>

#include "isa/isa.h"

namespace viterbi {

class Puncturing {
 public:
  // A byte per coded position, 1 where it is sent. Empty sends all.
  explicit Puncturing(const std::vector<uint8_t>& pattern);

  bool any() const { return sentBefore_.size() > 1; }
  size_t period() const { return sentBefore_.size() - 1; }
  size_t bytes() const { return 4 * sentBefore_.size() + sizeof(PunctureStep) * steps_.size(); }
  size_t sentBefore(size_t position) const {
    return any() ? position / period() * sentBefore_.back() + sentBefore_[position % period()]
                 : position;
  }
  double sentShare() const { return any() ? 1.0 * sentBefore_.back() / period() : 1; }
  // Writes `count` symbols from `position` on, and may spoil kSlack bytes after them.
  void fillIn(const Isa& isa, size_t position, const int8_t* sent, size_t count, int8_t* out) const;

 private:
  std::vector<uint32_t> sentBefore_{0};
  std::vector<PunctureStep> steps_;  // Per phase; none where they would take much memory.
};

struct SymbolInput {
  const void* values = nullptr;
  const uint8_t* erasures = nullptr;  // A byte per value, if any.
  size_t firstValue = 0;
  size_t frames = 1, frameValues = 0;
  size_t firstPosition = 0;  // Of each frame, in the puncture pattern.
  double scale = 0;          // 0 chooses one per frame.
};

void checkQuantiser(const Quantiser& quantiser);
int bitsPerValue(Format format);
int largestSymbol(const Quantiser& quantiser);
// Whether every byte is a level that `softBits` bits can hold.
bool levelsFit(const uint8_t* values, size_t count, int softBits);

class SymbolReader {
 public:
  SymbolReader(const Isa& isa, const Quantiser& quantiser, const Puncturing& puncturing,
               const SymbolInput& input);

  // Fills coded positions [first, first + count) of a frame, and may spoil kSlack bytes more.
  // Positions past the frame's values are erasures.
  void read(size_t frame, size_t first, size_t count, int8_t* out) const;

 private:
  void readSent(size_t frame, size_t first, size_t count, int8_t* out) const;
  double scaleOf(size_t frame) const;

  const Isa& isa_;
  const Quantiser& quantiser_;
  const Puncturing& puncturing_;
  SymbolInput input_;
  std::unique_ptr<std::atomic<double>[]> scales_;  // 0 until first needed.
};

}  // namespace viterbi

// Encodes a decoded message again, eight steps at a time.
#pragma once

#include <vector>

#include "code/code.h"

namespace viterbi {

// It works from a frame's entries: what its registers take in, a bit each per step, packed with the
// first bit highest. The code is linear in them, so each byte adds a row of a table.
class Encoder {
 public:
  explicit Encoder(const Code& code);

  // Room for a frame's entries, with the start before them and a zero tail after.
  size_t entryBytes(size_t steps) const {
    return 2 * leadBytes_ + (steps / 8 + 2) * code_.inputs();
  }
  // A tail-biting frame finds its own start.
  void enter(const uint8_t* message, bool packed, size_t steps, uint32_t start, bool tailBiting,
             uint8_t* entries) const;
  // Writes a byte per coded position, 255 for a 1, for groups of eight steps.
  void encode(const uint8_t* entries, size_t firstGroup, size_t groups, uint8_t* signs) const;

 private:
  // Follows the message in `bits` from `state`, and returns where it ends. Without `bits` the
  // message is zeros. `entries`, if given, may be `bits`.
  uint32_t follow(uint32_t state, const uint8_t* bits, size_t steps, uint8_t* entries) const;
  uint32_t closingState(const uint8_t* bits, size_t steps) const;

  const Code& code_;
  size_t leadBytes_;
  bool recursive_ = false;
  std::vector<uint64_t> rows_;  // By a byte's place among those that a group needs, and its value.
};

}  // namespace viterbi

// What a pass reads and writes, whatever the kind of trellis.
#pragma once

#include <cstddef>
#include <cstdint>

#include "layout/layout.h"

namespace viterbi {

// The equal frames of one call: where their symbols come from, and how a path becomes a message.
// Everything that schedules work sees a trellis only through this and a Kernel.
class FrameIo {
 public:
  FrameIo(size_t frameCount, size_t stepCount, size_t bytesPerMessage)
      : count(frameCount), steps(stepCount), messageBytes(bytesPerMessage) {}
  FrameIo(const FrameIo&) = default;
  virtual ~FrameIo() = default;

  // Writes the symbols of `length` steps, and may spoil kSlack bytes after them.
  virtual void read(size_t frame, size_t firstStep, size_t length, uint8_t* out) const = 0;
  // Adds what each end state costs beyond the last step.
  virtual void addEndCosts(size_t frame, Metric* metrics) const = 0;
  // Writes what follows a path of `length` steps that ends in `state`: kSealBytes at most.
  virtual void seal(uint8_t* path, size_t length, uint32_t state) const = 0;
  // Writes the part of `message` that steps [firstStep, firstStep + length) decide. `path` starts
  // at firstStep, which is a multiple of 8 where the message is packed.
  virtual void emit(const uint8_t* path, size_t firstStep, size_t length,
                    uint8_t* message) const = 0;

  static constexpr size_t kSealBytes = 48;
  const size_t count, steps, messageBytes;
};

}  // namespace viterbi

// All that follows the decoder in a channel: from a message to each part's verdict and payload.
#pragma once

#include <memory>
#include <optional>

#include "outer/crc.h"
#include "outer/reed_solomon.h"
#include "outer/selection.h"

namespace viterbi {

// `Form` in src-ts/engine/channel.ts describes it.
class Form {
 public:
  // A check's words, as `planOf` in src-ts/engine/core/channel.ts writes them. A CRC has depth 0.
  enum Field { kBits, kDepth, kKey, kCheckWords = kKey + std::tuple_size_v<Crc::Key> };

  Form(const uint32_t* checks, size_t checkCount, const int32_t* picks, size_t pickCount,
       size_t partCount, size_t payloadSize, size_t messageBits);

  const size_t parts, payloadBytes;

 private:
  friend class FormReader;
  struct Check {
    size_t bits, depth;
    std::unique_ptr<Crc> crc;
    std::unique_ptr<ReedSolomon> words;
  };

  std::vector<Check> checks_;
  std::vector<Selection> selections_;
  size_t roomBytes_;
};

// One thread's state for reading messages through a form.
class FormReader {
 public:
  static size_t scratchBytes(const Form& form) { return 2 * form.roomBytes_; }

  FormReader(const Form& form, const Isa& isa, uint8_t* scratch);

  // Whether every check holds but the innermost CRC, whose `mask` is left to the caller. The
  // message has slack.
  bool check(size_t part, const uint8_t* message, double& mask);
  // That of the part last checked.
  void writePayload(uint8_t* payload) const;

 private:
  const Form& form_;
  uint8_t *const picked_, *const corrected_;
  std::unique_ptr<WordCorrector> corrector_;
  std::vector<ReedSolomon::Try> tries_;
  const uint8_t* source_ = nullptr;
  const Selection* next_ = nullptr;
};

}  // namespace viterbi

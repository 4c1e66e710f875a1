// Reorders the symbols of equal frames, and adds up those that repeat.
#pragma once

#include "isa/isa.h"
#include "support/context.h"

namespace viterbi {

// Works on a group of frames at a time: fill the inputs, `run`, and read the outputs.
class Mapper {
 public:
  // How often the map names its busiest position.
  static size_t mostRepeats(const SymbolMap& map);

  // Takes the workspace's `symbols`, `paths` and `forward`.
  Mapper(const Isa& isa, const SymbolMap& map, size_t repeats, size_t frames, Workspace& workspace);

  size_t groupFrames() const { return lanes_; }
  // Each has slack.
  int8_t* input(size_t frame) const { return reinterpret_cast<int8_t*>(in_[frame]); }
  const int8_t* output(size_t frame) const { return reinterpret_cast<int8_t*>(out_[frame]); }
  void run(size_t frames) const { run(frames, in_, out_); }
  // On other rows: a whole group of them, each whole blocks of 16 bytes.
  void run(size_t frames, Rows in, Rows out) const;
  Rows inputs() const { return in_; }

 private:
  void runOne(const int8_t* symbols, uint8_t* row) const;

  const Isa isa_;
  const SymbolMap map_;
  const bool repeats_;
  size_t lanes_;
  Rows in_, out_;
  uint8_t* scratch_;
};

void mapRows(const Isa& isa, const SymbolMap& map, const int8_t* symbols, size_t frames,
             int8_t* rows, const Context& context);

}  // namespace viterbi

// Reads and writes path metrics where a kernel keeps them.
#pragma once

#include "layout/layout.h"
#include "support/buffer.h"

namespace viterbi {

// A view of one step's metrics as a kernel stores them.
class LaneMetrics {
 public:
  LaneMetrics(const Layout& layout, uint8_t* data) : layout_(layout), data_(data) {}

  Metric get(size_t frame, uint32_t state) const;
  void set(size_t frame, uint32_t state, Metric metric) const;
  // Sets every state of every frame.
  void fill(Metric metric) const;
  // Writes each state's metric plus `offset`.
  void read(size_t frame, Metric offset, Metric* metrics) const;
  // Metrics above the penalty are stored as the penalty.
  void write(size_t frame, const Metric* metrics) const;

 private:
  template <class Visit>
  void withLanes(size_t frame, Visit visit) const;

  const Layout& layout_;
  uint8_t* const data_;
};

// A copy of a pass's metrics, each frame's less its lowest. They stay in their lanes, since most
// are only ever compared with a neighbour's.
class Snapshot {
 public:
  // Returns the room to copy them to.
  uint8_t* reserve(const Layout& layout);
  void read(size_t frame, Metric* metrics) const {
    LaneMetrics(*layout_, data_).read(frame, 0, metrics);
  }
  // Bit f is set where frame f here equals frame f - 1 of `earlier`, which has the same layout.
  uint64_t continuations(const Snapshot& earlier) const;

 private:
  const Layout* layout_ = nullptr;
  Buffer memory_;
  uint8_t* data_ = nullptr;
};

}  // namespace viterbi

#include "run/lane_metrics.h"

#include <algorithm>

#include "isa/kernel.h"

namespace viterbi {

// Calls visit(lanes, stride): the frame's metric at address a is lanes[a * stride].
template <class Visit>
void LaneMetrics::withLanes(size_t frame, Visit visit) const {
  const size_t stride = layout_.sizes.frames();
  switch (layout_.sizes.laneBytes) {
    case 1:
      return visit(data_ + frame, stride);
    case 2:
      return visit(reinterpret_cast<uint16_t*>(data_) + frame, stride);
    case 4:
      return visit(reinterpret_cast<uint32_t*>(data_) + frame, stride);
    default:
      return visit(reinterpret_cast<uint64_t*>(data_) + frame, stride);
  }
}

Metric LaneMetrics::get(size_t frame, uint32_t state) const {
  Metric metric = 0;
  withLanes(frame, [&](const auto* lanes, size_t stride) {
    metric = lanes[layout_.addressOf(state) * stride] >> layout_.sizes.tagBits();
  });
  return metric;
}

void LaneMetrics::set(size_t frame, uint32_t state, Metric metric) const {
  const Sizes& sizes = layout_.sizes;
  const size_t addresses = layout_.addresses();
  withLanes(frame, [&](auto* lanes, size_t stride) {
    for (size_t copy = layout_.addressOf(state); copy < addresses; copy += sizes.states) {
      lanes[copy * stride] = metric << sizes.tagBits();
    }
  });
}

void LaneMetrics::fill(Metric metric) const {
  const Sizes& sizes = layout_.sizes;
  withLanes(0, [&](auto* lanes, size_t /*stride*/) {
    std::fill_n(lanes, sizes.vectors * sizes.lanes, metric << sizes.tagBits());
  });
}

void LaneMetrics::read(size_t frame, Metric offset, Metric* metrics) const {
  const int tagBits = layout_.sizes.tagBits();
  const uint32_t states = layout_.sizes.states;
  const bool inOrder = layout_.inStateOrder();
  withLanes(frame, [&](const auto* lanes, size_t stride) {
    for (uint32_t state = 0; state < states; ++state) {
      const size_t address = inOrder ? state : layout_.addressOf(state);
      metrics[state] = offset + (lanes[address * stride] >> tagBits);
    }
  });
}

void LaneMetrics::write(size_t frame, const Metric* metrics) const {
  const Metric penalty = layout_.sizes.penalty();
  const int tagBits = layout_.sizes.tagBits();
  const size_t states = layout_.sizes.states, addresses = layout_.addresses();
  withLanes(frame, [&](auto* lanes, size_t stride) {
    for (uint32_t state = 0; state < states; ++state) {
      const Metric capped = std::clamp<Metric>(metrics[state], 0, penalty);
      lanes[layout_.addressOf(state) * stride] = capped << tagBits;
    }
    for (size_t spare = states; spare < addresses; ++spare) lanes[spare] = lanes[spare - states];
  });
}

uint8_t* Snapshot::reserve(const Layout& layout) {
  layout_ = &layout;
  return data_ = memory_.reserve(layout.sizes.vectors * layout.sizes.vectorBytes());
}

uint64_t Snapshot::continuations(const Snapshot& earlier) const {
  const Sizes& sizes = layout_->sizes;
  const size_t vector = sizes.vectorBytes(), lane = sizes.laneBytes;
  const size_t bytes = sizes.vectors * vector;
  uint8_t differences[kMaxVectorBytes];
  for (size_t word = 0; word + lane < vector; word += 8) {
    uint64_t different = 0;
    for (size_t at = word; at < bytes; at += vector) {
      different |=
          loadUnaligned<uint64_t>(earlier.data_ + at) ^ loadUnaligned<uint64_t>(data_ + at + lane);
    }
    storeUnaligned(differences + word, different);
  }
  uint64_t equal = 0;
  for (int frame = 1; frame < sizes.frames(); ++frame) {
    const uint8_t* const own = differences + (frame - 1) * lane;
    equal |= uint64_t{std::all_of(own, own + lane, [](uint8_t bits) { return bits == 0; })}
             << frame;
  }
  return equal;
}

}  // namespace viterbi

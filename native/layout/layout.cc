#include "layout/layout.h"

#include <algorithm>

namespace viterbi {

uint32_t tagSlot(const Geometry& geometry, int fieldBits, uint32_t vectorOrder, uint32_t lane) {
  const size_t perWord = 8 * geometry.laneBytes / fieldBits, word = vectorOrder / perWord;
  const size_t inWord = std::min(perWord, geometry.vectors - word * perWord);
  const size_t bit = (inWord - 1 - vectorOrder % perWord) * fieldBits;
  const size_t byte = word * geometry.vectorBytes() + lane * geometry.laneBytes + bit / 8;
  return static_cast<uint32_t>(byte << 5 | bit % 8);
}

Layout finishLayout(const Geometry& geometry, BitMap addressOf, BitMap stateAt, size_t costEntries,
                    double cyclesPerVector, decltype(Layout::tables) tables,
                    std::vector<LaneWalk> walks) {
  const size_t words =
      ceilDiv(geometry.vectors * fieldBitsFor(geometry.tagBits()), 8 * geometry.laneBytes);
  // One frame alone waits on store forwarding and on its traceback's chain of loads.
  const double fixedTime = geometry.wide ? 10 + (walks.empty() ? 1.2 : 0.3) * geometry.lanes : 16;
  const double stepTime = fixedTime + cyclesPerVector * static_cast<double>(geometry.vectors);
  return {geometry,           std::move(addressOf),
          std::move(stateAt), words * geometry.vectorBytes(),
          costEntries,        stepTime,
          std::move(tables),  std::move(walks)};
}

}  // namespace viterbi

#include "layout/layout.h"

#include <algorithm>

namespace viterbi {

uint32_t tagSlot(const Sizes& sizes, int fieldBits, uint32_t vectorOrder, uint32_t lane) {
  const size_t perWord = 8 * sizes.laneBytes / fieldBits, word = vectorOrder / perWord;
  const size_t inWord = std::min(perWord, sizes.vectors - word * perWord);
  const size_t bit = (inWord - 1 - vectorOrder % perWord) * fieldBits;
  const size_t byte = word * sizes.vectorBytes() + lane * sizes.laneBytes + bit / 8;
  return static_cast<uint32_t>(byte << 5 | bit % 8);
}

Layout finishLayout(const Sizes& sizes, BitMap addressOf, BitMap stateAt, size_t costEntries,
                    double cyclesPerVector, decltype(Layout::tables) tables,
                    std::vector<LaneWalk> walks) {
  const size_t words = ceilDiv(sizes.vectors * fieldBitsFor(sizes.tagBits()), 8 * sizes.laneBytes);
  // One frame alone waits on store forwarding and on its traceback's chain of loads.
  const double fixedTime = sizes.framePerLane ? 10 + (walks.empty() ? 1.2 : 0.3) * sizes.lanes : 16;
  const double stepTime = fixedTime + cyclesPerVector * static_cast<double>(sizes.vectors);
  return {
      sizes,    std::move(addressOf), std::move(stateAt), words * sizes.vectorBytes(), costEntries,
      stepTime, std::move(tables),    std::move(walks)};
}

}  // namespace viterbi

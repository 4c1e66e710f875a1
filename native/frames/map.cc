#include "frames/map.h"

#include <algorithm>

namespace viterbi {
namespace {

// Fewer frames do not repay two transpositions, and longer rows would take much memory.
constexpr size_t kFewestFrames = 3, kLongestRow = 1 << 16;

Isa narrowestFor(Isa isa, size_t frames) {
  while (isa.narrower && 2 * frames <= static_cast<size_t>(isa.vectorBytes)) isa = isa.narrower();
  return isa;
}

// An odd number of cache lines keeps rows out of each other's cache sets.
Rows reserveRows(Buffer& buffer, size_t rows, size_t bytes) {
  const size_t stride = (ceilDiv(bytes + kSlack, 64) | 1) * 64;
  return {buffer.reserve(rows * stride), stride};
}

}  // namespace

size_t Mapper::mostRepeats(const SymbolMap& map) {
  std::vector<uint32_t> counts(map.positions);
  uint32_t most = 0;
  for (size_t i = 0; i < map.symbols; ++i) {
    if (map.to[i] >= 0) most = std::max(most, ++counts[map.to[i]]);
  }
  return most;
}

Mapper::Mapper(const Isa& isa, const SymbolMap& map, size_t repeats, size_t frames,
               Workspace& workspace)
    : isa_(narrowestFor(isa, frames)), map_(map), repeats_(repeats > 1) {
  const bool suits = isa_.vectorBytes > 0 && frames >= kFewestFrames &&
                     repeats <= SymbolMap::kMostRepeats &&
                     std::max(map.symbols, map.positions) <= kLongestRow;
  lanes_ = suits ? isa_.vectorBytes : 1;
  in_ = reserveRows(workspace.symbols, lanes_, map.symbols);
  out_ = reserveRows(workspace.paths, lanes_, map.positions);
  scratch_ =
      workspace.forward.reserve(roundUp(map.positions, 16) * std::max<size_t>(4, 2 * lanes_));
}

void Mapper::run(size_t frames, Rows in, Rows out) const {
  if (frames >= kFewestFrames) return isa_.frames.mapLanes(map_, repeats_, in, out, scratch_);
  for (size_t frame = 0; frame < frames; ++frame)
    runOne(reinterpret_cast<const int8_t*>(in[frame]), out[frame]);
}

void Mapper::runOne(const int8_t* symbols, uint8_t* row) const {
  const SymbolMap map = map_;
  auto* const sums = reinterpret_cast<int32_t*>(scratch_);
  std::fill_n(sums, map.positions, 0);
  for (size_t i = 0; i < map.symbols; ++i) {
    const int flip = -(map.flips[i] != 0);
    if (map.to[i] >= 0) sums[map.to[i]] += (symbols[i] ^ flip) - flip;
  }
  for (size_t i = 0; i < map.positions; ++i)
    row[i] = static_cast<uint8_t>(std::clamp(sums[i], -127, 127));
}

void mapRows(const Isa& isa, const SymbolMap& map, const int8_t* symbols, size_t frames,
             int8_t* rows, const Context& context) {
  if (frames == 0 || map.positions == 0) return;
  const size_t repeats = frames < kFewestFrames ? 0 : Mapper::mostRepeats(map);
  const Mapper mapper(isa, map, repeats, frames, *context.workspaces);
  for (size_t first = 0; first < frames; first += mapper.groupFrames()) {
    const size_t count = std::min(mapper.groupFrames(), frames - first);
    for (size_t i = 0; i < count; ++i)
      std::copy_n(symbols + (first + i) * map.symbols, map.symbols, mapper.input(i));
    mapper.run(count);
    for (size_t i = 0; i < count; ++i)
      std::copy_n(mapper.output(i), map.positions, rows + (first + i) * map.positions);
  }
}

}  // namespace viterbi

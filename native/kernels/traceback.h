// The traceback by scalar loads. Frames take turns, so their chains of loads overlap.
#pragma once

namespace viterbi {
namespace {

VITERBI_INLINE uint32_t readTag(const uint8_t* column, uint32_t slot, uint32_t mask) {
  return uint32_t{column[slot >> 5]} >> (slot & 31) & mask;
}

// `walker.back(column, address, path)` steps one frame over one group, and shifts that group's
// decisions into the low end of `path`.
template <int Frames, class Walker>
VITERBI_INLINE Walker walkFrames(Walker walker, const uint8_t* column, ptrdiff_t columnBytes,
                                 size_t groups, int groupBits, uint32_t* addresses, Rows paths,
                                 size_t bit) {
  uint64_t recent[Frames];
  uint32_t at[Frames];
  for (int f = 0; f < Frames; ++f) {
    recent[f] = readBits(paths[f], bit);
    at[f] = addresses[f];
  }
  const size_t perStore = 56 / groupBits;
  while (groups > 0) {
    const size_t burst = std::min(groups, perStore);
    for (size_t i = 0; i < burst; ++i) {
      column -= columnBytes;
      walker.enterColumn();
      VITERBI_UNROLL
      for (int f = 0; f < Frames; ++f) {
        walker.back(column + f * Walker::kLaneBytes, at[f], recent[f]);
      }
    }
    groups -= burst;
    bit -= burst * groupBits;
    VITERBI_UNROLL
    for (int f = 0; f < Frames; ++f) storeUnaligned(paths[f] + bit / 8, recent[f] << bit % 8);
  }
  for (int f = 0; f < Frames; ++f) addresses[f] = at[f];
  return walker;
}

// Equal groups, given by where their columns and their path bits end.
struct GroupRun {
  const uint8_t* end;
  size_t columnBytes, groups, endBit;
  int groupSteps;
};

// Steps fall into whole groups and then perhaps a short one. Visits both, the later first.
template <class Visit>
VITERBI_INLINE void forEachGroupRun(const Layout& layout, const uint8_t* columns, size_t steps,
                                    size_t firstBit, Visit visit) {
  const int groupSteps = layout.sizes.groupSteps, pathBits = layout.sizes.pathBits;
  const size_t whole = steps / groupSteps, rest = steps % groupSteps, bytes = layout.columnBytes;
  const uint8_t* const end = columns + whole * bytes;
  if (rest > 0) {
    visit(GroupRun{end + bytes, bytes, 1, firstBit + steps * pathBits, static_cast<int>(rest)});
  }
  if (whole > 0)
    visit(GroupRun{end, bytes, whole, firstBit + (steps - rest) * pathBits, groupSteps});
}

template <int Lanes, class Walker>
VITERBI_INLINE void walkGroups(Walker walker, GroupRun run, int groupBits, int frames,
                               uint32_t* addresses, Rows paths) {
  constexpr int kTogether = std::min(Lanes, 8);  // As many as the general registers hold.
  // All frames read a few columns before the next few, while those are in the nearest cache.
  const size_t few = Lanes > 1 ? 56 / groupBits : run.groups;
  while (run.groups > 0) {
    const size_t count = std::min(run.groups, few);
    const Walker atEnd = walker;
    for (int f = 0; f < frames; f += kTogether) {
      walker =
          walkFrames<kTogether>(atEnd, run.end + f * Walker::kLaneBytes, run.columnBytes, count,
                                groupBits, addresses + f, Rows{paths[f], paths.stride}, run.endBit);
    }
    run.groups -= count;
    run.end -= count * run.columnBytes;
    run.endBit -= count * groupBits;
  }
}

}  // namespace
}  // namespace viterbi

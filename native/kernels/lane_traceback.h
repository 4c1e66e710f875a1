// The traceback of a code with a frame per lane: all frames at once, with no scalar loads. Each bit
// of a lane's key halves the candidates for its tag: first among a column's words, then among a
// word's fields. For one lane with the key 1 0, two words and two fields in each:
//
//   word 0  [ t0 t1 ]    the key's 1 picks word 1: [ t2 t3 ]
//   word 1  [ t2 t3 ]    its 0 leaves that unshifted, so the top field is the tag: t2
#pragma once

#include "kernels/lanes.h"
#include "kernels/traceback.h"

namespace viterbi {
namespace {

// Per lane, the one of 2^Depth words whose index has bit b set where `key` has choosers[b].
template <int Depth, class V>
VITERBI_INLINE V pickWord(const V* words, V key, const V* choosers) {
  if constexpr (Depth == 0) {
    return *words;
  } else {
    return key.ifAny(choosers[Depth - 1],
                     pickWord<Depth - 1>(words + (1 << (Depth - 1)), key, choosers),
                     pickWord<Depth - 1>(words, key, choosers));
  }
}

template <class V>
VITERBI_INLINE V pickWord(const V* words, int depth, V key, const V* choosers) {
  if (depth == 0) return pickWord<0>(words, key, choosers);
  if (depth == 1) return pickWord<1>(words, key, choosers);
  if (depth == 2) return pickWord<2>(words, key, choosers);
  if (depth == 3) return pickWord<3>(words, key, choosers);
  V picked = pickWord<4>(words, key, choosers), index = splat<V>(0);
  // Beyond 16 words, the other bits name a run of 16.
  for (int bit = 4; bit < depth; ++bit) {
    index = key.ifAny(choosers[bit], index | splat<V>(1 << (bit - 4)), index);
  }
  for (int run = 1; run < 1 << (depth - 4); ++run) {
    picked = (index ^ splat<V>(run))
                 .ifAny(splat<V>(-1), picked, pickWord<4>(words + 16 * run, key, choosers));
  }
  return picked;
}

// Shifts `path` left and fills its low bits from `bits`, whose others are ignored.
template <class V>
VITERBI_INLINE V shiftIn(V path, V bits, int count) {
  const V shifted = path << count;
  return shifted ^ ((shifted ^ bits) & splat<V>(lowBits(count)));
}

// Takes a lane of path bits per frame, the latest first, and writes them backwards to the rows.
template <class V>
class PathWriter {
 public:
  explicit PathWriter(Rows ends) : ends_(ends) { std::fill_n(words_, kBlockLanes<V>, splat<V>(0)); }

  VITERBI_INLINE void add(V word) {
    words_[--room_] = word;
    if (room_ == 0) flush();
  }

  VITERBI_INLINE void flush() {
    if (room_ == kBlockLanes<V>) return;
    room_ = kBlockLanes<V>;
    ends_.first -= 16;
    storeDealt(words_, ends_);
  }

 private:
  V words_[kBlockLanes<V>];
  Rows ends_;
  int room_ = kBlockLanes<V>;
};

// The XOR of the images of the bits that are set in `bits`.
template <class V>
class LinearMap {
 public:
  explicit LinearMap(const std::vector<uint32_t>& images) {
    for (size_t bit = 0; bit < images.size(); ++bit) {
      if (images[bit] != 0) terms_[count_++] = {splat<V>(1u << bit), splat<V>(images[bit])};
    }
  }

  VITERBI_INLINE V operator()(V bits) const {
    const V zero = splat<V>(0);
    V sum = zero;
    for (int i = 0; i < count_; ++i) sum = sum ^ bits.ifAny(terms_[i].bit, terms_[i].image, zero);
    return sum;
  }

 private:
  struct Term {
    V bit, image;
  } terms_[8 * sizeof(typename V::Lane)];
  int count_ = 0;
};

template <class V, bool Linked>
VITERBI_NOINLINE void walkLanes(const Layout& layout, const GroupRun& run, int frames,
                                uint32_t* addresses, Rows paths) {
  using Lane = typename V::Lane;
  constexpr int kLaneBits = 8 * sizeof(Lane);
  const LaneWalk& walk = layout.walks[run.groupSteps - 1];
  const int tagBits = walk.tagBits, fieldBits = walk.fieldBits;
  const int keyBits = static_cast<int>(walk.orderBits.size());
  const int fieldDepth = std::min(keyBits, ceilLog2(kLaneBits / fieldBits));
  const int topField = (fieldBits << fieldDepth) - fieldBits;
  V choosers[kLaneBits];
  for (int bit = 0; bit < keyBits; ++bit) choosers[bit] = splat<V>(walk.orderBits[bit]);
  const LinearMap<V> fromKey(walk.keyLinks), fromTag(walk.tagLinks);

  Lane lanes[kLanes<V>] = {};
  for (int f = 0; f < frames; ++f) lanes[f] = static_cast<Lane>(readBits(paths[f], run.endBit));
  V path = V::load(lanes);
  for (int f = 0; Linked && f < frames; ++f) lanes[f] = static_cast<Lane>(walk.keyOf[addresses[f]]);
  V key = V::load(lanes);
  PathWriter<V> writer({paths.first + ceilDiv(run.endBit, 8), paths.stride});
  int unwritten = static_cast<int>(roundUp(run.endBit, 8) - run.endBit);

  const uint8_t* column = run.end;
  for (size_t left = run.groups, columnBytes = run.columnBytes; left > 0; --left) {
    column -= columnBytes;
    V word = pickWord(reinterpret_cast<const V*>(column), keyBits - fieldDepth, key,
                      choosers + fieldDepth);
    for (int bit = 0; bit < fieldDepth; ++bit) {
      word = key.ifAny(choosers[bit], word << (fieldBits << bit), word);
    }
    const V tag = word.shiftRightSigned(topField);
    unwritten += tagBits;
    if (unwritten >= kLaneBits) {
      unwritten -= kLaneBits;
      writer.add(shiftIn(path, tag.shiftRightSigned(unwritten), tagBits - unwritten));
    }
    path = shiftIn(path, tag, tagBits);
    key = Linked ? fromKey(key) ^ fromTag(tag) : path;
  }
  if (unwritten > 0) writer.add(path << (kLaneBits - unwritten));
  writer.flush();

  key.store(lanes);
  for (int f = 0; f < frames; ++f) {
    addresses[f] = Linked ? walk.addressOf[lanes[f]] : lanes[f] & lowBits(keyBits);
  }
}

}  // namespace
}  // namespace viterbi

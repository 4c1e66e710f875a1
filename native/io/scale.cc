#include "io/scale.h"

#include <algorithm>

#include "support/bits.h"
#include "support/failure.h"

namespace viterbi {
namespace {

constexpr size_t kFewestSamples = 32, kMostSamples = 1024, kBlock = 8;

// The biased exponent as a double; 0 for what says nothing of the level.
template <class Value>
int16_t octaveOf(Value value) {
  const double real = value;
  const int octave = loadUnaligned<uint64_t>(&real) >> 52 & 0x7ff;
  return static_cast<int16_t>(octave == 0x7ff ? 0 : octave);
}

// Returns how many are not 0. Single precision vectorises better, but for its subnormal numbers.
template <class Value>
size_t octavesOf(const Value* samples, size_t count, int16_t* octaves) {
  uint32_t subnormal = sizeof(Value) > sizeof(float), found = 0;
  if constexpr (sizeof(Value) <= sizeof(float)) {
    for (size_t i = 0; i < count; ++i) {
      const float real = samples[i];
      const int32_t size = loadUnaligned<int32_t>(&real) & INT32_MAX;
      const int32_t counts = -((size >= 1 << 23) & (size < 0xff << 23));
      subnormal |= (size > 0) & (size < 1 << 23);
      octaves[i] = static_cast<int16_t>(((size >> 23) + 1023 - 127) & counts);
      found -= counts;
    }
  }
  if (!subnormal) return found;
  std::transform(samples, samples + count, octaves, octaveOf<Value>);
  return count - std::count(octaves, octaves + count, 0);
}

// The highest octave that a fifth of the `found` samples reach. `octaves` has room for a block
// more.
int levelOf(int16_t* octaves, size_t taken, size_t found) {
  std::fill_n(octaves + taken, kBlock, 0);
  const size_t padded = roundUp(taken, kBlock);
  const auto reached = [=](int16_t trial) {
    uint16_t reaching = 0;
    for (size_t i = 0; i < padded; ++i) reaching += octaves[i] >= trial;
    return size_t{5} * reaching >= found;
  };
  // Without outliers it is one of the top two.
  int16_t top = 0;
  for (size_t i = 0; i < padded; ++i) top = std::max(top, octaves[i]);
  if (reached(static_cast<int16_t>(top - 1))) return top - 1 + reached(top);
  int16_t level = 0;
  for (int bit = 1024; bit > 0; bit /= 2) {
    const auto trial = static_cast<int16_t>(level | bit);
    level = reached(trial) ? trial : level;
  }
  return level;
}

template <class Value>
double scaleOf(const Value* values, size_t count) {
  const size_t wanted = std::clamp(count / 64, kFewestSamples, kMostSamples);
  const size_t stride = std::max<size_t>(1, count / wanted);
  int16_t octaves[2 * kMostSamples + kBlock];
  size_t taken = count / stride;  // Fewer than twice those wanted.
  // Zeros stay among the samples, so that no load from a cold frame waits for the one before.
  Value samples[2 * kMostSamples + kBlock];
  for (size_t cell = 0, first = 0, turn = 0; cell < taken; ++cell, first += stride, turn += 40503) {
    samples[cell] = values[first + ((turn & 0xffff) * stride >> 16)];
  }
  std::fill_n(samples + taken, kBlock, Value{0});
  size_t found = octavesOf(samples, roundUp(taken, kBlock), octaves);
  if (stride > 1 && found < kFewestSamples / 2) {
    found = 0;
    for (size_t i = 0; i < count && found < kMostSamples; ++i) {
      octaves[found] = octaveOf(values[i]);
      found += octaves[found] != 0;
    }
    taken = found;
  }
  if (found == 0) return 1;

  const int level = levelOf(octaves, taken, found);
  const uint64_t scale = static_cast<uint64_t>(std::min(2 * 1023 + 5 - level, 2046)) << 52;
  return loadUnaligned<double>(&scale);
}

}  // namespace

double chooseScale(Format format, const void* values, size_t first, size_t count) {
  if (format == Format::kInt16) return scaleOf(static_cast<const int16_t*>(values) + first, count);
  if (format == Format::kFloat32) return scaleOf(static_cast<const float*>(values) + first, count);
  require(format == Format::kFloat64, "this format has no scale");
  return scaleOf(static_cast<const double*>(values) + first, count);
}

}  // namespace viterbi

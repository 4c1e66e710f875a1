#include "io/scale.h"

#include <algorithm>

#include "support/bits.h"
#include "support/failure.h"

namespace viterbi {
namespace {

constexpr size_t kFewestSamples = 32, kMostSamples = 1024;

// The biased exponent as a double; 0 for what says nothing of the level.
template <class Value>
int16_t octaveOf(Value value) {
  const double real = value;
  const int octave = loadUnaligned<uint64_t>(&real) >> 52 & 0x7ff;
  return static_cast<int16_t>(octave == 0x7ff ? 0 : octave);
}

template <class Value>
double scaleOf(const Value* values, size_t count) {
  const size_t wanted = std::clamp(count / 64, kFewestSamples, kMostSamples);
  const size_t stride = std::max<size_t>(1, count / wanted);
  int16_t octaves[2 * kMostSamples];
  size_t taken = count / stride;  // Fewer than twice those wanted.
  // Zeros stay among the samples, so that no load from a cold frame waits for the one before.
  for (size_t cell = 0; cell < taken; ++cell) {
    octaves[cell] = octaveOf(values[cell * stride + ((cell * 40503 & 0xffff) * stride >> 16)]);
  }
  size_t found = taken - std::count(octaves, octaves + taken, 0);
  if (stride > 1 && found < kFewestSamples / 2) {
    found = 0;
    for (size_t i = 0; i < count && found < kMostSamples; ++i) {
      octaves[found] = octaveOf(values[i]);
      found += octaves[found] != 0;
    }
    taken = found;
  }
  if (found == 0) return 1;

  // The highest octave that a fifth of the samples reach, bit by bit.
  int16_t level = 0;
  for (int bit = 1024; bit > 0; bit /= 2) {
    const int16_t trial = static_cast<int16_t>(level | bit);
    uint16_t reaching = 0;
    for (size_t i = 0; i < taken; ++i) reaching += octaves[i] >= trial;
    level = size_t{5} * reaching >= found ? trial : level;
  }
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

// Everything that an instruction set gives the core. Each file in simd/ fills in one of these.
#pragma once

#include <memory>
#include <vector>

#include "isa/frame_loops.h"
#include "isa/kernel.h"
#include "isa/quantiser.h"
#include "isa/soft_kernel.h"

namespace viterbi {

enum class IsaName { kAvx512, kAvx2, kSse41, kNeon, kSimd128, kScalar };

// Whether an odd number of the signs at `taps` are negative, asked every `stride` symbols.
struct ParityCheck {
  static constexpr int kPlanes = 13;  // The bits of a count.

  size_t stride, repeats;  // Repeats come in eights.
  std::vector<uint32_t> taps;
};

struct Isa {
  IsaName name;
  int vectorBytes;  // 0 for scalar code.
  std::unique_ptr<Kernel> (*makeKernel)(Layout&&);
  std::unique_ptr<LoneKernel> (*makeLoneKernel)(Layout&&);
  std::unique_ptr<SoftKernel> (*makeSoftKernel)(SoftLayout&&);
  // Not for kPacked, which is unpacked to hard bits first.
  void (*quantise)(const Quantiser&, double scale, const void* values, size_t count, int8_t* out);
  // Squared distances from (x, y), scaled to costs.
  void (*distances)(const double* re, const double* im, size_t count, double x, double y,
                    double scale, int16_t* out);
  void (*depuncture)(const PunctureStep* steps, uint32_t phase, const int8_t* sent, size_t count,
                     int8_t* out);
  // Writes `count` bits of a stream, a bit per byte.
  void (*unpack)(const uint8_t* stream, size_t firstBit, size_t count, uint8_t* out);
  // These two are described in kernels/checks.h. `count` is even, and both rows have slack.
  void (*markSigns)(const int8_t* symbols, size_t count, uint8_t bit, uint8_t* marks);
  void (*countCheck)(const uint8_t* signs, const ParityCheck& check, uint8_t* planes);
  FrameLoops frames;
  // A set with shorter vectors and quicker shuffles, which every CPU with this one has.
  Isa (*narrower)() = nullptr;
};

// What this CPU runs, widest first.
std::vector<Isa> availableIsas();

Isa avx512Isa();
Isa avx2Isa();
Isa sse41Isa();
Isa neonIsa();
Isa simd128Isa();
Isa scalarIsa();

}  // namespace viterbi

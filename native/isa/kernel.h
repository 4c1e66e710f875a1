// What the core asks of an instruction set.
#pragma once

#include <atomic>
#include <exception>
#include <memory>
#include <string_view>
#include <vector>

#include "layout/layout.h"
#include "layout/soft_layout.h"

namespace viterbi {

constexpr int kMaxVectorBytes = 64, kMaxLanes = kMaxVectorBytes;
// Every buffer that vector code touches has this many spare bytes after its end.
constexpr size_t kSlack = 64;
// Symbols become vectors this many steps at a time: a multiple of every group length.
constexpr size_t kChunkSteps = 48;

struct Cancelled : std::exception {};

// The state of one forward pass.
struct Sweep {
  uint8_t* metrics;
  uint8_t* nextMetrics;
  uint8_t* costs;
  uint8_t* symbolVectors;
  const std::atomic<bool>* cancelled;
  size_t step;  // Picks the section of a time-varying trellis.
  // If not 0, each step's metrics follow the last's instead of replacing them.
  size_t historyStride;
  Metric ceiling;             // No stored metric is higher.
  size_t openingSteps;        // Still to go until no state can hold a start penalty.
  Metric removed[kMaxLanes];  // Per frame: true metric - stored metric.
};

// A row of bytes per frame.
struct Rows {
  uint8_t* first;
  size_t stride;
  uint8_t* operator[](size_t frame) const { return first + frame * stride; }
};

class Kernel {
 public:
  explicit Kernel(Layout&& chosen) : layout(std::move(chosen)) {}
  virtual ~Kernel() = default;

  // Runs `steps` steps and writes a column of survivors per group, the last of which may be short.
  virtual void forward(Sweep& sweep, Rows symbols, size_t steps, uint8_t* columns) const = 0;
  // Each frame's lowest state with the lowest metric.
  virtual void findBest(const Sweep& sweep, uint32_t* states) const = 0;
  // Copies the metrics, each frame's less its lowest, and adds that to the frame's `totals`.
  virtual void copyRebased(const Sweep& sweep, uint8_t* to, Metric* totals) const = 0;
  // Walks those columns back from each frame's address, and writes the decisions to its path from
  // `firstBit` on. The path after them must be written already; up to 16 bytes before them are
  // spoiled.
  virtual void traceback(const uint8_t* columns, size_t steps, int frames, uint32_t* addresses,
                         Rows paths, size_t firstBit, size_t firstStep) const = 0;

  const Layout layout;
};

// Max-log-MAP's two recursions, a frame per lane. Metrics are in state order, a vector each.
class SoftKernel {
 public:
  explicit SoftKernel(SoftLayout&& chosen) : layout(std::move(chosen)) {}
  virtual ~SoftKernel() = default;

  // Interleaves rows of 8-bit symbols and of 16-bit priors, if any, as vectors. `scratch` is as
  // large as `vectors`; both have 16 vectors to spare.
  virtual void loadSymbols(Rows symbols, Rows priors, size_t steps, uint8_t* vectors,
                           uint8_t* scratch) const = 0;
  // Gives each row its lane of the vectors, in whole blocks of 16 bytes.
  virtual void storeRatios(const uint8_t* vectors, size_t count, Rows rows) const = 0;
  // Writes each step's metrics after the last's, and adds what they leave out to `removed`.
  // Without `removed` it only warms up, in the first two places in turn.
  virtual void forward(const uint8_t* symbols, size_t steps, uint8_t* metrics, uint8_t* scratch,
                       Metric* removed) const = 0;
  // Takes `metrics` from after the steps to before them. Given the forward pass's metrics, it also
  // writes a vector per message bit: the best metric with a 1, less the best with a 0.
  virtual void backward(const uint8_t* symbols, size_t steps, const uint8_t* forwardMetrics,
                        uint8_t* metrics, uint8_t* scratch, uint8_t* ratios) const = 0;

  const SoftLayout layout;
};

enum class Format { kOffsetBinary, kPacked, kInt8, kInt16, kFloat32, kFloat64 };

struct Quantiser {
  Format format = Format::kInt8;
  int softBits = 8;  // Of kOffsetBinary; hard bits have 1.
  int clip = 127;
  bool negate = false;
};

constexpr int kLargestCost = 32767;

// Rounds half to even, like the symbols; NaN becomes 0.
inline int16_t toCost(double scaled) {
  constexpr double kRounder = 3ull << 51;
  scaled = scaled > 0 ? scaled : 0;
  scaled = scaled < kLargestCost ? scaled : kLargestCost;
  return static_cast<int16_t>(static_cast<int32_t>(scaled + kRounder - kRounder));
}

// Fills 16 coded positions from one phase of a puncture pattern.
struct PunctureStep {
  uint8_t shuffle[16];  // An index of 0x80 gives an erasure.
  uint32_t consumed, nextPhase;
};

struct Isa {
  std::string_view name;
  int vectorBytes;  // 0 for scalar code.
  std::unique_ptr<Kernel> (*makeKernel)(Layout&&);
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
  // A set with shorter vectors and quicker shuffles, which every CPU with this one has.
  Isa (*narrower)() = nullptr;
};

// What this CPU runs, widest first.
std::vector<Isa> availableIsas();

Isa avx512Isa();
Isa avx2Isa();
Isa sse41Isa();
Isa neonIsa();
Isa scalarIsa();

}  // namespace viterbi

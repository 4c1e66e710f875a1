// The interface of a kernel: the forward pass and traceback of one layout on one instruction set.
#pragma once

#include <atomic>

#include "layout/layout.h"
#include "support/buffer.h"
#include "support/failure.h"

namespace viterbi {

constexpr int kMaxVectorBytes = 64, kMaxLanes = kMaxVectorBytes;
// Symbols become vectors this many steps at a time: a multiple of every group length.
constexpr size_t kChunkSteps = 48;

// How far a forward pass has come, and the memory that it works in.
struct Progress {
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
  virtual void forward(Progress& progress, Rows symbols, size_t steps, uint8_t* columns) const = 0;
  // Each frame's lowest state with the lowest metric.
  virtual void findBest(const Progress& progress, uint32_t* states) const = 0;
  // Copies the metrics, each frame's less its lowest, and adds that to the frame's `totals`.
  virtual void copyRebased(const Progress& progress, uint8_t* to, Metric* totals) const = 0;
  // Walks those columns back from each frame's address, and writes the decisions to its path from
  // `firstBit` on. The path after them must be written already; up to 16 bytes before them are
  // spoiled.
  virtual void traceback(const uint8_t* columns, size_t steps, int frames, uint32_t* addresses,
                         Rows paths, size_t firstBit, size_t firstStep) const = 0;

  const Layout layout;
};

// Where one frame's pass lies.
struct LoneFrame {
  Progress* progress;
  const uint8_t* symbols;
  uint8_t* columns;
  uint32_t* address;
  uint8_t* path;
};

// The kernel of a RotationTables layout. Its history holds states at their rotated positions, and
// with their tags.
class LoneKernel : public Kernel {
 public:
  using Kernel::Kernel;

  // As `forward` and `traceback` from the first bit, for an even number of frames.
  virtual void forwardTogether(const LoneFrame* frames, size_t count, size_t steps) const = 0;
  virtual void tracebackTogether(const LoneFrame* frames, size_t count, size_t steps) const = 0;

  // Max-log-MAP for a code without feedback, between state 0 or any state at each end. Writes a
  // ratio per step, and a group more. `scratch` holds a step's metrics per group, and one more.
  // Returns the best path's metric.
  virtual Metric softOutput(const uint8_t* symbols, size_t steps, bool fromZero, bool toZero,
                            uint8_t* scratch, int16_t* ratios) const = 0;
};

}  // namespace viterbi

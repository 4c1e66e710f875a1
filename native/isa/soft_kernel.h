// The kernel behind soft output.
#pragma once

#include "isa/kernel.h"
#include "layout/soft_layout.h"

namespace viterbi {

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

}  // namespace viterbi

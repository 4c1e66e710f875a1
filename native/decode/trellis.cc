#include "decode/trellis.h"

#include <algorithm>

#include "run/dispatch.h"

namespace viterbi {
namespace {

class TrellisIo final : public FrameIo {
 public:
  TrellisIo(const TrellisPlan& plan, const TrellisJob& job)
      : FrameIo(job.input.frames, job.steps, job.steps),
        plan_(plan),
        job_(job),
        reader_(plan.isa, job.quantiser, unpunctured_, job.input) {}

  void read(size_t frame, size_t first, size_t length, uint8_t* out) const override {
    int16_t* const costs = reinterpret_cast<int16_t*>(out);
    if (job_.evidence == Evidence::kSoftBits) return priceBits(frame, first, length, costs);
    if (job_.quantiser.format == Format::kFloat32)
      return priceReals<float>(frame, first, length, costs);
    priceReals<double>(frame, first, length, costs);
  }
  void addEndCosts(size_t, Metric*) const override {}
  void seal(uint8_t*, size_t, uint32_t) const override {}
  void emit(const uint8_t* path, size_t first, size_t length, uint8_t* inputs) const override {
    std::copy_n(path, length, inputs + first);
  }

  bool sawBadCost() const { return badCost_; }

 private:
  static constexpr size_t kPiece = 256;

  void priceBits(size_t frame, size_t first, size_t length, int16_t* costs) const {
    const size_t labels = plan_.labels, bits = valuesPerStep(plan_, Evidence::kSoftBits);
    for (size_t done = 0; done < length; done += kPiece) {
      int8_t symbols[8 * kPiece + kSlack];
      const size_t steps = std::min(kPiece, length - done);
      reader_.read(frame, (first + done) * bits, steps * bits, symbols);
      int16_t* const piece = costs + done * labels;
      for (size_t t = 0; t < steps; ++t) {
        int zeros = 0;
        for (size_t i = 0; i < bits; ++i) zeros += std::max(0, -symbols[t * bits + i]);
        piece[t * labels] = static_cast<int16_t>(zeros);
      }
      // A label costs as much as it does without its top bit, plus that bit's symbol.
      for (size_t label = 1; label < labels; ++label) {
        const int top = ceilLog2(label + 1) - 1;
        const int16_t* const without = piece + (label ^ size_t{1} << top);
        const int8_t* const symbol = symbols + (bits - 1 - top);
        for (size_t t = 0; t < steps; ++t)
          piece[t * labels + label] = static_cast<int16_t>(without[t * labels] + symbol[t * bits]);
      }
    }
  }

  template <class Real>
  void priceReals(size_t frame, size_t first, size_t length, int16_t* costs) const {
    const size_t labels = plan_.labels;
    const double scale = job_.scales ? job_.scales[frame] : job_.input.scale;
    const Real* values = static_cast<const Real*>(job_.input.values) +
                         (frame * steps + first) * valuesPerStep(plan_, job_.evidence);
    if (job_.evidence == Evidence::kCosts) {
      int bad = 0;
      for (size_t i = 0; i < length * labels; ++i) {
        bad |= !(values[i] >= 0);
        costs[i] = toCost(values[i] * scale);
      }
      if (bad) badCost_ = true;
      return;
    }

    // A label at a time over many steps vectorises, however few the labels are.
    const bool complex = job_.evidence == Evidence::kComplexSamples;
    for (size_t done = 0; done < length; done += kPiece, costs += kPiece * labels) {
      const size_t steps = std::min(kPiece, length - done);
      double re[kPiece], im[kPiece];
      for (size_t t = 0; t < steps; ++t) {
        re[t] = *values++;
        im[t] = complex ? *values++ : 0;
      }
      for (size_t label = 0; label < labels; ++label) {
        const double* const point = job_.constellation + label;
        int16_t column[kPiece];
        plan_.isa.distances(re, im, steps, point[0], point[labels], scale, column);
        for (size_t t = 0; t < steps; ++t) costs[t * labels + label] = column[t];
      }
    }
  }

  const TrellisPlan& plan_;
  const TrellisJob& job_;
  const Puncturing unpunctured_{std::vector<uint8_t>()};
  const SymbolReader reader_;
  mutable std::atomic<bool> badCost_{false};
};

}  // namespace

size_t valuesPerStep(const TrellisPlan& plan, Evidence evidence) {
  if (evidence == Evidence::kSoftBits) return std::max(1, ceilLog2(plan.labels));
  if (evidence == Evidence::kCosts) return plan.labels;
  return evidence == Evidence::kComplexSamples ? 2 : 1;
}

bool decodeTrellis(const TrellisPlan& plan, const TrellisJob& job, const Context& given) {
  const TrellisIo frames(plan, job);
  forEachRange(plan, frames, given, [&](size_t first, size_t count, const Context& context) {
    std::vector<Search> searches(count);
    for (size_t i = 0; i < count; ++i) {
      searches[i].frame = first + i;
      searches[i].end = job.end;
      searches[i].message = job.inputs + (first + i) * job.steps;
    }
    runSearches(plan, frames, searches.data(), count, context);
    for (const Search& search : searches)
      job.metrics[search.frame] = static_cast<double>(search.metric);
  });
  return !frames.sawBadCost();
}

}  // namespace viterbi

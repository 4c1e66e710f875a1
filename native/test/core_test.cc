// Seeded random work for the sanitizers, without Node. Every instruction set must agree with the
// scalar kernels, and a path must cost what a plain encoder says it does.
//   core_test [rounds] [first seed]
#include <cstdio>
#include <cstdlib>
#include <random>
#include <stdexcept>

#include "decode/blocks.h"
#include "decode/frame_soft.h"
#include "decode/list.h"
#include "decode/many.h"
#include "decode/parity.h"
#include "decode/soft.h"
#include "decode/trellis.h"
#include "decode/windows.h"
#include "run/search.h"

namespace viterbi {
namespace {

class Dice {
 public:
  explicit Dice(unsigned seed) : engine_(seed) {}
  int between(int least, int most) {
    return least + static_cast<int>(engine_() % (most - least + 1));
  }
  bool oneIn(int count) { return between(1, count) == 1; }
  template <class T>
  std::vector<T> several(size_t count, int least, int most) {
    std::vector<T> values(count);
    for (T& value : values) value = static_cast<T>(between(least, most));
    return values;
  }

 private:
  std::mt19937 engine_;
};

// Everything a run gives, to compare whole.
struct Outcome {
  std::vector<double> numbers;
  template <class T>
  void add(const std::vector<T>& values) {
    numbers.insert(numbers.end(), values.begin(), values.end());
  }
};

Code randomCode(Dice& dice) {
  if (dice.oneIn(8)) {
    using Known = CascadeTables::Known;
    Register shift{Known::kMemory, 1u << Known::kMemory, {Known::kTapsOfA, Known::kTapsOfB}};
    if (dice.oneIn(2)) std::swap(shift.generators[0], shift.generators[1]);
    return Code({shift}, dice.between(0, 3));
  }
  std::vector<Register> registers(dice.oneIn(2) ? 1 : dice.between(1, 4));
  for (int left = dice.between(0, dice.oneIn(8) ? 11 : 6); left > 0; --left) {
    ++registers[dice.between(0, static_cast<int>(registers.size()) - 1)].memory;
  }
  const int outputs = dice.between(1, dice.oneIn(4) ? 16 : 3);
  const bool bothEnds = dice.oneIn(2);
  for (Register& shift : registers) {
    const uint32_t top = 1u << shift.memory;
    shift.feedback = top | (dice.oneIn(3) ? dice.between(0, top) : 0);
    shift.generators = dice.several<uint32_t>(outputs, 0, 2 * top - 1);
    for (uint32_t& taps : shift.generators) taps |= bothEnds ? top | 1 : 0;
  }
  return Code(std::move(registers), dice.between(0, lowBits(outputs)));
}

Metric costOfMessage(const Code& code, const uint8_t* bits, size_t steps, const int8_t* symbols) {
  std::vector<uint32_t> windows(code.inputs());
  Metric cost = 0;
  for (size_t step = 0; step < steps; ++step) {
    uint32_t label = code.inverted();
    for (int j = 0; j < code.inputs(); ++j) {
      windows[j] >>= 1;
      windows[j] |= (*bits++ ^ parity(windows[j] & code[j].feedback)) << code[j].memory;
      label ^= code.windowLabel(j, windows[j]);
    }
    for (int i = 0; i < code.outputs(); ++i, ++symbols)
      cost += std::max(0, label >> i & 1 ? *symbols : -*symbols);
  }
  return cost;
}

// Buffers have just the documented sizes, so that AddressSanitizer sees one byte too many.
Outcome runCode(unsigned seed, const Isa& isa, size_t threads) {
  Dice dice(seed);
  const Code code = randomCode(dice);
  std::vector<uint8_t> puncture =
      dice.several<uint8_t>(dice.oneIn(3) ? dice.between(1, 20) : 0, 0, 1);
  Quantiser quantiser{static_cast<Format>(dice.between(0, 5)), 8,
                      dice.oneIn(3) ? dice.between(1, 7) : 127, dice.oneIn(2)};
  if (quantiser.format == Format::kPacked) quantiser.softBits = 1;
  const CodePlan plan(code, puncture, quantiser, isa, dice.oneIn(3) ? 2 : 0);
  const auto termination = static_cast<Termination>(dice.between(0, 3));
  const size_t budget = (termination == Termination::kTailBiting ? 1 << 15
                         : dice.oneIn(5)                         ? 1 << 22
                                                                 : 1 << 18) >>
                        (code.memory() + code.inputs());
  const size_t frames = dice.oneIn(2) ? 1 : dice.between(2, 70);
  const size_t steps =
      dice.between(0, static_cast<int>(std::min<size_t>(budget, 100'000) / frames) + 3);

  SymbolInput input;
  input.frames = frames;
  input.frameValues = plan.puncturing.sentBefore((steps + code.longestMemory()) * code.outputs());
  const size_t values = frames * input.frameValues;
  const auto bytes =
      dice.several<uint8_t>(ceilDiv(values * bitsPerValue(quantiser.format), 8), 0, 255);
  const auto erasures = dice.several<uint8_t>(values, 0, 1);
  input.values = bytes.data();
  input.erasures = dice.oneIn(4) ? erasures.data() : nullptr;
  std::vector<Workspace> workspaces(threads);
  const Context context{workspaces.data(), threads, nullptr};
  Outcome outcome;

  BlockJob block{input, {steps, dice.oneIn(2)}, termination, 5};
  std::vector<uint8_t> messages(frames * block.message.bytes(code));
  std::vector<double> metrics(frames);
  block.messages = messages.data();
  block.metrics = metrics.data();
  if (steps < static_cast<size_t>(code.longestMemory())) block.candidates = code.states();
  decodeBlocks(plan, block, context);
  outcome.add(messages);
  outcome.add(metrics);

  std::vector<FramePlace> places;
  size_t manyBytes = 0;
  for (size_t i = 0, each = input.frameValues / 8 * 8; i < frames; ++i) {
    const size_t length = dice.oneIn(2) ? steps : dice.between(0, static_cast<int>(steps));
    places.push_back({i, i * each, each, length, manyBytes});
    manyBytes += MessageShape{length, block.message.packed}.bytes(code);
  }
  std::vector<uint8_t> manyMessages(manyBytes);
  std::vector<double> manyMetrics(frames);
  BlockJob many = block;
  many.messages = manyMessages.data();
  many.metrics = manyMetrics.data();
  decodeMany(plan, many, places, context);
  outcome.add(manyMessages);
  outcome.add(manyMetrics);

  const size_t cellLength = std::min<size_t>(input.frameValues, 200) / 2 * 2;
  if (cellLength >= 40) {
    SymbolInput cells = input;
    cells.frameValues = cellLength;
    std::vector<int16_t> counts(frames);
    countOddChecks(plan, cells, {{1, (cellLength - 9) / 8 * 8, {0, 2, 9}}}, counts.data(), context);
    outcome.add(counts);
  }

  input.frames = 1;
  const size_t kept = std::min<size_t>(
      steps, termination == Termination::kTailBiting ? 4096 / code.states() : 3000);
  std::vector<uint8_t> listed(9 * kept * code.inputs());
  std::vector<double> listMetrics(9);
  decodeList(plan, {input, kept, termination, 9, SIZE_MAX, listed.data(), listMetrics.data()},
             context);
  outcome.add(listMetrics);
  std::vector<int8_t> symbols(steps * code.outputs() + kSlack);
  SymbolReader(isa, quantiser, plan.puncturing, input)
      .read(0, 0, steps * code.outputs(), symbols.data());
  if (termination == Termination::kTruncated && !block.message.packed &&
      costOfMessage(code, messages.data(), steps, symbols.data()) != metrics[0]) {
    throw std::runtime_error("the message does not cost its metric");
  }

  WindowJob stream{input};
  stream.windowSteps = 8 * dice.between(1, 40);
  stream.windows = steps / stream.windowSteps;
  stream.lookahead = dice.between(0, 50);
  stream.lead = plan.writer.unusedSteps();
  stream.auditSteps = 9;
  std::vector<Metric> carried(code.states());
  std::vector<uint8_t> released(stream.windows * stream.windowSteps * code.inputs());
  std::vector<uint32_t> audits(2 * stream.windows);
  stream.carried = carried.data();
  stream.message = released.data();
  stream.audits = audits.data();
  decodeWindows(plan, stream, context);
  outcome.add(released);
  outcome.add(audits);

  const int largestPrior = dice.oneIn(2) ? 20 : 32767;
  std::vector<uint8_t> signs(kept * code.inputs());
  const auto priors = dice.several<int16_t>(signs.size(), -largestPrior, largestPrior);
  std::vector<float> ratios(signs.size());
  const SoftJob soft{input,         kept,        dice.oneIn(2) ? priors.data() : nullptr,
                     nullptr,       nullptr,     1,
                     ratios.data(), signs.data()};
  // A recursive code's tail-biting ratios are defined only at the lengths that TypeScript admits.
  const Metric softMetric = decodeFrameSoft(plan, soft, termination, context);
  if (termination == Termination::kTailBiting) return outcome;
  outcome.numbers.push_back(static_cast<double>(softMetric));
  outcome.add(ratios);
  return outcome;
}

Outcome runTrellis(unsigned seed, const Isa& isa, size_t threads) {
  Dice dice(seed);
  TrellisTables tables;
  tables.states = dice.between(1, 20);
  tables.fanIn = tables.states + dice.between(1, 2);  // Every state reaches every other at once.
  tables.labels = dice.between(1, 9);
  tables.sections = {static_cast<size_t>(dice.between(0, 3)),
                     static_cast<size_t>(dice.between(1, 3))};
  tables.mixingSteps = dice.oneIn(5) ? 0 : 1;
  const size_t count =
      (tables.sections.prefix + tables.sections.period) * tables.states * tables.fanIn;
  for (uint32_t i = 0; i < count; ++i) {
    const uint32_t input = dice.between(0, 255), label = dice.between(0, tables.labels - 1);
    tables.branches.push_back(i % tables.fanIn % tables.states << 16 | input << 8 | label);
  }
  const TrellisPlan plan(tables, isa);

  TrellisJob job;
  job.evidence = static_cast<Evidence>(dice.between(0, 3));
  job.quantiser.format = Format::kFloat32;
  job.steps = dice.between(0, 400'000 / (tables.states * tables.fanIn + 20));
  const auto values = dice.several<float>(job.steps * valuesPerStep(plan, job.evidence),
                                          job.evidence == Evidence::kCosts ? 0 : -99, 99);
  const auto points = dice.several<double>(2 * tables.labels, -50, 50);
  std::vector<uint8_t> inputs(job.steps);
  job.input = {values.data(), nullptr, 0, 1, values.size(), 0, 1.5};
  job.constellation = points.data();
  job.inputs = inputs.data();
  std::vector<Workspace> workspaces(threads);
  Outcome outcome{{0}};
  job.metrics = outcome.numbers.data();
  if (!decodeTrellis(plan, job, {workspaces.data(), threads}))
    throw std::runtime_error("a bad cost");
  outcome.add(inputs);
  return outcome;
}

}  // namespace
}  // namespace viterbi

int main(int argc, char** argv) {
  using namespace viterbi;
  const unsigned rounds = argc > 1 ? std::atoi(argv[1]) : 100,
                 first = argc > 2 ? std::atoi(argv[2]) : 1;
  std::vector<Isa> isas = availableIsas();
#ifdef VITERBI_EMULATE_AVX512
  if (isas[0].name != IsaName::kAvx512) isas.push_back(avx512Isa());
#endif
  int passed = 0, failed = 0;
  for (unsigned seed = first; seed < first + rounds; ++seed) {
    for (const auto run : {runCode, runTrellis}) {
      const Outcome expected = run(seed, scalarIsa(), 1);
      for (const Isa& isa : isas) {
        const bool same = run(seed, isa, 1 + seed % 3).numbers == expected.numbers;
        ++(same ? passed : failed);
        if (!same) std::printf("seed %u differs on set %d\n", seed, static_cast<int>(isa.name));
      }
    }
  }
  std::printf("%zu instruction sets", isas.size());
  std::printf("\ncore: %d passed, %d failed\n", passed, failed);
  return failed > 0;
}

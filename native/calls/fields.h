// Every call into the core, and its fields. This is their only declaration: `npm run generate`
// writes src-ts/engine/core/calls.ts from it, and reads one field per line.
//
// To add a call, declare its struct and its `run` here, list it in `Calls`, and define `run` beside
// its kind in this folder. Results come after a call's other numbers.
#pragma once

#include <tuple>

#include "calls/field_reader.h"
#include "decode/blocks.h"
#include "decode/trellis.h"

namespace viterbi {

class Session;

// Equal frames of values, end to end.
struct SymbolFields : FieldReader {
  using FieldReader::FieldReader;
  Array values = anyInput();
  std::optional<View<const uint8_t>> erasures = optionalInput<uint8_t>();
  size_t firstValue = count();
  size_t frames = count();
  size_t frameValues = count();
  size_t firstPosition = count();
  double scale = real();
};

struct QuantiserFields : FieldReader {
  using FieldReader::FieldReader;
  Format format = choice(Format::kFloat64);
  int softBits = small(8);
  int clip = small(127);
  bool negate = flag();
};

struct ListIsas : FieldReader {
  using FieldReader::FieldReader;
  View<uint8_t> names = output<uint8_t>();  // Each an IsaName, the widest first.
  double& found = result();
};

struct PlanCode : QuantiserFields {
  using QuantiserFields::QuantiserFields;
  IsaName isa = choice(IsaName::kScalar);
  size_t overlap = count(1 << 16);
  int inverted = small(lowBits(Code::kMaxOutputs));
  View<const int32_t> memories = input<int32_t>();
  View<const int32_t> feedback = input<int32_t>();
  View<const int32_t> generators = input<int32_t>();  // A row per register.
  View<const uint8_t> puncture = input<uint8_t>();
  // A MinimalTrellis, or three empty arrays.
  View<const int32_t> ends = input<int32_t>();
  View<const int32_t> stages = input<int32_t>();
  View<const int32_t> pairs = input<int32_t>();
  double& plan = result();
};

struct PlanTrellis : FieldReader {
  using FieldReader::FieldReader;
  IsaName isa = choice(IsaName::kScalar);
  int states = small(TrellisTables::kMaxStates);
  int fanIn = small(TrellisTables::kMaxFanIn);
  int labels = small(TrellisTables::kMaxLabels);
  size_t prefix = count(1 << 24);
  size_t period = count(1 << 24);
  int mixingSteps = small(1 << 16);
  View<const uint32_t> branches = input<uint32_t>();
  double& plan = result();
};

struct DropPlan : FieldReader {
  using FieldReader::FieldReader;
  size_t handle = count();
};

// Ends in kLevelTooLarge unless every value fits.
struct CheckLevels : FieldReader {
  using FieldReader::FieldReader;
  Array values = anyInput();
  int softBits = small(8);
};

struct Quantise : SymbolFields {
  using SymbolFields::SymbolFields;
  const CodePlan& plan = codePlan();
  View<int8_t> symbols = output<int8_t>();
};

struct CountChecks : SymbolFields {
  using SymbolFields::SymbolFields;
  const CodePlan& plan = codePlan();
  size_t threads = count(kMostThreads);
  View<const int32_t> checks = input<int32_t>();  // Each is stride, repeats, weight and its taps.
  View<int16_t> counts = output<int16_t>();
};

struct DecodeBlocks : SymbolFields {
  using SymbolFields::SymbolFields;
  const CodePlan& plan = codePlan();
  size_t threads = count(kMostThreads);
  bool packed = flag();
  size_t lead = count();
  size_t messageSteps = count();
  Termination termination = choice(Termination::kContinuous);
  size_t candidates = count();
  View<uint8_t> bits = output<uint8_t>();
  std::optional<View<double>> metrics = optionalOutput<double>();  // One frame needs none.
  std::optional<View<int32_t>> starts = optionalOutput<int32_t>();
  std::optional<View<const double>> carried = optionalInput<double>();
  double& metric = result();  // The first frame's.
  double& repairs = result();
};

// A part of one frame, from given metrics. Its termination says only whether a zero tail follows.
struct DecodePiece : SymbolFields {
  using SymbolFields::SymbolFields;
  const CodePlan& plan = codePlan();
  bool packed = flag();
  size_t messageSteps = count();
  Termination termination = choice(Termination::kContinuous);
  bool anyEnd = flag();
  size_t end = count(plan.states() - 1);
  View<const double> before = input<double>();
  View<double> after = output<double>();
  View<uint8_t> bits = output<uint8_t>();
  double& metric = result();
  double& firstState = result();
  double& lastState = result();
};

// The frames lie end to end, as do their messages.
struct DecodeMany : SymbolFields {
  using SymbolFields::SymbolFields;
  const CodePlan& plan = codePlan();
  size_t threads = count(kMostThreads);
  bool packed = flag();
  Termination termination = choice(Termination::kContinuous);
  size_t candidates = count();
  View<const int32_t> shapes = input<int32_t>();  // Per frame: its values, and its message's steps.
  View<uint8_t> bits = output<uint8_t>();
  View<double> metrics = output<double>();
  std::optional<View<int32_t>> starts = optionalOutput<int32_t>();
};

struct DecodeWindows : SymbolFields {
  using SymbolFields::SymbolFields;
  const CodePlan& plan = codePlan();
  size_t threads = count(kMostThreads);
  bool packed = flag();
  size_t lead = count();
  size_t windows = count(1 << 16);
  size_t windowSteps = count(1 << 24);
  size_t lookahead = count(1 << 24);
  size_t auditSteps = count();
  View<uint8_t> bits = output<uint8_t>();
  View<double> carried = inOut<double>();
  View<uint32_t> audits = output<uint32_t>();
};

struct DecodeSoft : SymbolFields {
  using SymbolFields::SymbolFields;
  const CodePlan& plan = codePlan();
  size_t messageSteps = count();
  Termination termination = choice(Termination::kContinuous);
  double unit = real();
  std::optional<View<const int16_t>> priors = optionalInput<int16_t>();
  View<float> ratios = output<float>();
  View<uint8_t> bits = output<uint8_t>();
  double& metric = result();
};

struct DecodeList : SymbolFields {
  using SymbolFields::SymbolFields;
  const CodePlan& plan = codePlan();
  size_t messageSteps = count(UINT32_MAX >> plan.code.inputs());
  Termination termination = choice(Termination::kContinuous);
  size_t size = count(1 << 16);
  double memoryLimit = real();
  View<uint8_t> messages = output<uint8_t>();
  View<double> metrics = output<double>();
  double& found = result();
};

struct DecodeTrellis : QuantiserFields {
  using QuantiserFields::QuantiserFields;
  const TrellisPlan& plan = trellisPlan();
  Array values = anyInput();
  double scale = real();
  size_t threads = count(kMostThreads);
  Evidence evidence = choice(Evidence::kComplexSamples);
  size_t steps = count();
  bool anyEnd = flag();
  size_t end = count(plan.states() - 1);
  View<const double> points = input<double>();
  size_t frames = count();
  std::optional<View<const double>> scales = optionalInput<double>();
  View<uint8_t> inputs = output<uint8_t>();
  View<double> metrics = output<double>();
};

// src-ts/engine/frames.ts describes the next six.
struct Gather : FieldReader {
  using FieldReader::FieldReader;
  const CodePlan& plan = codePlan();
  Array values = anyInput();
  size_t threads = count(kMostThreads);
  View<const int32_t> places = input<int32_t>();
  size_t levelFrom = count(1 << 27);
  size_t levelValues = count(1 << 24);
  double scale = real();
  double gain = real();
  size_t rowLength = count();
  View<int8_t> rows = output<int8_t>();
  View<int32_t> levels = output<int32_t>();
};

struct MapRows : FieldReader {
  using FieldReader::FieldReader;
  const CodePlan& plan = codePlan();
  View<const int8_t> symbols = input<int8_t>();
  size_t frames = count();
  View<const int32_t> to = input<int32_t>();
  View<const uint8_t> flips = input<uint8_t>();
  size_t rowLength = count();
  View<int8_t> rows = output<int8_t>();
};

struct Correlate : FieldReader {
  using FieldReader::FieldReader;
  const CodePlan& plan = codePlan();
  View<const int8_t> rows = input<int8_t>();
  size_t frames = count();
  size_t rowLength = count();
  size_t threads = count(kMostThreads);
  size_t positions = count();
  View<const int32_t> taps = input<int32_t>();
  View<const int8_t> weights = input<int8_t>();
  bool apart = flag();
  double bar = real();
  View<int32_t> peaks = output<int32_t>();
  double& found = result();
};

struct TallyFrames : SymbolFields {
  using SymbolFields::SymbolFields;
  const CodePlan& plan = codePlan();
  size_t threads = count(kMostThreads);
  View<const uint8_t> bits = input<uint8_t>();
  bool packed = flag();
  size_t messageSteps = count();
  Termination termination = choice(Termination::kContinuous);
  size_t firstStep = count();
  size_t steps = count();
  View<double> tallies = output<double>();
  std::optional<View<const int32_t>> starts = optionalInput<int32_t>();
  std::optional<View<const int32_t>> shapes = optionalInput<int32_t>();
};

struct CorrectWords : FieldReader {
  using FieldReader::FieldReader;
  const CodePlan& plan = codePlan();
  int field = small(511);
  int firstRoot = small(255);
  int rootStep = small(255);
  int parityBytes = small(254);
  bool dual = flag();
  View<uint8_t> bytes = inOut<uint8_t>();
  size_t frames = count();
  size_t stride = count();
  size_t threads = count(kMostThreads);
  size_t depth = count(1 << 16);
  size_t wordBytes = count(255);
  View<const int32_t> tries = input<int32_t>();
  View<int16_t> changed = output<int16_t>();
  std::optional<View<const uint8_t>> weakest = optionalInput<uint8_t>();
};

struct CheckCrcs : FieldReader {
  using FieldReader::FieldReader;
  View<const uint32_t> crc = input<uint32_t>();  // A Crc::Key.
  View<const uint8_t> bytes = input<uint8_t>();
  size_t frames = count();
  size_t stride = count();
  size_t dataBits = count();
  View<uint32_t> masks = output<uint32_t>();
};

// src-ts/engine/channel.ts describes these two.
struct PlanChannel : QuantiserFields {
  using QuantiserFields::QuantiserFields;
  const CodePlan& plan = codePlan();
  double scale = real();
  double gain = real();
  View<const int32_t> to = input<int32_t>();
  View<const uint8_t> mapFlips = input<uint8_t>();
  size_t messageSteps = count(1 << 20);
  size_t uncodedBits = count(1 << 20);
  Termination termination = choice(Termination::kTailBiting);
  size_t candidates = count();
  size_t listSize = count(1 << 16);
  double memoryLimit = real();
  size_t parts = count(1 << 16);
  size_t payloadBytes = count(1 << 20);
  View<const uint32_t> checks = input<uint32_t>();
  View<const int32_t> picks = input<int32_t>();
  double& channel = result();
};

struct DecodeChannel : FieldReader {
  using FieldReader::FieldReader;
  const ChannelPlan& plan = channelPlan();
  Array values = anyInput();
  size_t frames = count();
  size_t threads = count(kMostThreads);
  size_t leastPresent = count();
  View<uint8_t> payloads = output<uint8_t>();
  View<double> results = output<double>();
  std::optional<View<const double>> masks = optionalInput<double>();
  std::optional<View<const int32_t>> offsets = optionalInput<int32_t>();
  std::optional<View<const uint8_t>> flips = optionalInput<uint8_t>();
  std::optional<View<const int32_t>> flipOffsets = optionalInput<int32_t>();
  std::optional<View<const int32_t>> maskRanges = optionalInput<int32_t>();
  std::optional<View<const int8_t>> known = optionalInput<int8_t>();
  std::optional<View<double>> tallies = optionalOutput<double>();
};

// A call's place here is its number.
using Calls = std::tuple<ListIsas, PlanCode, PlanTrellis, DropPlan, CheckLevels, Quantise,
                         CountChecks, DecodeBlocks, DecodePiece, DecodeMany, DecodeWindows,
                         DecodeSoft, DecodeList, DecodeTrellis, Gather, MapRows, Correlate,
                         TallyFrames, CorrectWords, CheckCrcs, PlanChannel, DecodeChannel>;

// Each checks every length against its array before the core sees it.
Status run(const ListIsas& call, Session& session);
Status run(const PlanCode& call, Session& session);
Status run(const PlanTrellis& call, Session& session);
Status run(const DropPlan& call, Session& session);
Status run(const CheckLevels& call, Session& session);
Status run(const Quantise& call, Session& session);
Status run(const CountChecks& call, Session& session);
Status run(const DecodeBlocks& call, Session& session);
Status run(const DecodePiece& call, Session& session);
Status run(const DecodeMany& call, Session& session);
Status run(const DecodeWindows& call, Session& session);
Status run(const DecodeSoft& call, Session& session);
Status run(const DecodeList& call, Session& session);
Status run(const DecodeTrellis& call, Session& session);
Status run(const Gather& call, Session& session);
Status run(const MapRows& call, Session& session);
Status run(const Correlate& call, Session& session);
Status run(const TallyFrames& call, Session& session);
Status run(const CorrectWords& call, Session& session);
Status run(const CheckCrcs& call, Session& session);
Status run(const PlanChannel& call, Session& session);
Status run(const DecodeChannel& call, Session& session);

}  // namespace viterbi

// The calls that make and drop plans.
#include "calls/checks.h"
#include "calls/session.h"

namespace viterbi {
namespace {

Isa isaNamed(IsaName name) {
  for (const Isa& isa : availableIsas()) {
    if (isa.name == name) return isa;
  }
  fail(Status::kBadArgument, "this CPU lacks that instruction set");
}

size_t bytesOf(const Plan& plan, size_t tableBytes) {
  const Kernel& kernel = plan.framePerLane ? *plan.framePerLane : *plan.statePerLane;
  return 4096 + 32 * kernel.layout.sizes.vectors + tableBytes;
}

Code codeOf(const PlanCode& call) {
  const size_t inputs = call.memories.size;
  require(inputs >= 1 && inputs <= Code::kMaxInputs && call.feedback.size == inputs &&
              call.generators.size % inputs == 0,
          "expected a memory, a feedback and a row of generators per input");
  const size_t outputs = call.generators.size / inputs;
  std::vector<Register> registers;
  for (size_t j = 0; j < inputs; ++j) {
    const int32_t* const row = call.generators.data + j * outputs;
    registers.push_back({call.memories.data[j], static_cast<uint32_t>(call.feedback.data[j]),
                         std::vector<uint32_t>(row, row + outputs)});
  }
  return Code(std::move(registers), call.inverted);
}

MinimalTrellis minimalTrellisOf(const PlanCode& call, const Code& code) {
  MinimalTrellis trellis;
  if (call.stages.size == 0 && call.pairs.size == 0) return trellis;
  require(call.ends.size == code.states() && call.stages.size % 3 == 0,
          "expected a slot per state, and whole stages");
  trellis.ends.assign(call.ends.begin(), call.ends.end());
  trellis.pairs.assign(call.pairs.begin(), call.pairs.end());
  uint64_t pairs = 0;
  for (const int32_t* at = call.stages.begin(); at != call.stages.end(); at += 3) {
    const auto field = [at](int i) { return static_cast<uint32_t>(at[i]); };
    require(field(0) <= MinimalTrellis::kButterfly &&
                field(1) <= lowBits(code.outputs() + code.inputs()),
            "a stage has an unknown kind or bit");
    trellis.stages.push_back({field(0), field(1), field(2)});
    pairs += field(2);
  }
  require(2 * pairs == trellis.pairs.size(), "expected two slots per pair");
  uint32_t last = code.states() - 1;
  for (const auto* slots : {&trellis.ends, &trellis.pairs}) {
    for (uint32_t slot : *slots) last = std::max(last, slot);
  }
  require(last < MinimalTrellis::kMostSlots, "too many slots");
  trellis.slots = last + 1;
  return trellis;
}

}  // namespace

Status run(const ListIsas& call, Session&) {
  const std::vector<Isa> isas = availableIsas();
  require(call.names.size > static_cast<size_t>(IsaName::kScalar), "expected room for every name");
  uint8_t* name = call.names.data;
  for (const Isa& isa : isas) *name++ = static_cast<uint8_t>(isa.name);
  call.found = static_cast<double>(isas.size());
  return Status::kOk;
}

Status run(const PlanCode& call, Session& session) {
  require(call.puncture.size <= 1 << 24, "the puncture pattern is too long");
  const std::vector<uint8_t> puncture(call.puncture.begin(), call.puncture.end());
  Code code = codeOf(call);
  const MinimalTrellis minimal = minimalTrellisOf(call, code);
  auto plan = std::make_unique<const CodePlan>(std::move(code), puncture, quantiserOf(call),
                                               isaNamed(call.isa), call.overlap, minimal);
  const size_t bytes = bytesOf(*plan, plan->puncturing.bytes() + 4 * minimal.pairs.size());
  call.plan = static_cast<double>(session.plans().add({std::move(plan), nullptr, nullptr, bytes}));
  return Status::kOk;
}

Status run(const PlanTrellis& call, Session& session) {
  TrellisTables tables;
  tables.states = call.states;
  tables.fanIn = call.fanIn;
  tables.labels = call.labels;
  tables.sections = {call.prefix, call.period};
  tables.mixingSteps = call.mixingSteps;
  tables.branches.assign(call.branches.begin(), call.branches.end());
  auto plan = std::make_unique<const TrellisPlan>(tables, isaNamed(call.isa));
  const size_t bytes = bytesOf(*plan, 24 * call.branches.size);
  call.plan = static_cast<double>(session.plans().add({nullptr, std::move(plan), nullptr, bytes}));
  return Status::kOk;
}

Status run(const DropPlan& call, Session& session) {
  session.plans().drop(call.handle);
  return Status::kOk;
}

}  // namespace viterbi

// Replays what record-calls.mjs saw cross the boundary, for the sanitizers. Every array has just
// its own size. Each instruction set must give the recorded results; and with any array cut short
// or any number changed, a call must be refused or stay within its arrays.
//   replay_test FILE
#include <cstdio>
#include <fstream>

#include "calls/fields.h"
#include "calls/session.h"

namespace viterbi {
namespace {

using Bytes = std::vector<uint8_t>;

struct Recorded {
  Element element;
  Bytes before, after;
};
using Call = std::vector<Recorded>;  // The numbers come first.

std::vector<Call> readCalls(const char* path) {
  std::ifstream file(path, std::ios::binary);
  const auto take = [&](size_t size) {
    Bytes bytes(size);
    file.read(reinterpret_cast<char*>(bytes.data()), size).ignore(roundUp(size, 4) - size);
    return bytes;
  };
  const auto word = [&] { return loadUnaligned<uint32_t>(take(4).data()); };
  std::vector<Call> calls;
  while (file.peek() != EOF) {
    for (Recorded& array : calls.emplace_back(word())) {
      array.element = static_cast<Element>(word());
      const size_t size = word() * bytesOf(array.element);
      array.before = take(size);
      array.after = take(size);
    }
  }
  return calls;
}

double* numbersOf(Call& call) { return reinterpret_cast<double*>(call[0].before.data()); }

template <class Fields, size_t Number = 0>
bool is(Call& call) {
  if constexpr (std::is_same_v<Fields, std::tuple_element_t<Number, Calls>>) {
    return *numbersOf(call) == Number;
  } else {
    return is<Fields, Number + 1>(call);
  }
}

// Leaves the results in `before`.
Status make(Call& call, Session& session) {
  std::vector<Array> arrays;
  for (Recorded& array : call) {
    array.before.shrink_to_fit();
    const size_t size = array.before.size() / std::max<size_t>(1, bytesOf(array.element));
    arrays.push_back({array.element, array.before.data(), size, false, false});
  }
  return session.call({{numbersOf(call), arrays[0].size}, {arrays.data() + 1, arrays.size() - 1}});
}

struct Counts {
  int passed = 0, failed = 0, refused = 0;
  void add(bool good) { ++(good ? passed : failed); }
};

void makeSpoilt(const Call& valid, Session& session, Counts& counts) {
  const auto attempt = [&](Call call) {
    const Status status = make(call, session);
    counts.add(status != Status::kInternal);
    counts.refused += status == Status::kBadArgument;
  };
  for (size_t i = 1; i < valid.size(); ++i) {
    if (valid[i].before.empty()) continue;
    Call call = valid;
    call[i].before.resize(call[i].before.size() - bytesOf(call[i].element));
    attempt(std::move(call));
  }
  for (size_t i = 1; i < valid[0].before.size() / sizeof(double); ++i) {
    for (const double change : {-1, 1, 8}) {
      Call call = valid;
      numbersOf(call)[i] += change;
      attempt(std::move(call));
    }
  }
}

void replay(const std::vector<Call>& calls, IsaName isa, bool spoil, Counts& counts) {
  constexpr size_t kCodeIsa = 5, kTrellisIsa = 1, kLargeBytes = 100'000;
  Session session;
  for (size_t index = 0; index < calls.size(); ++index) {
    Call call = calls[index];
    if (is<PlanCode>(call)) numbersOf(call)[kCodeIsa] = static_cast<int>(isa);
    if (is<PlanTrellis>(call)) numbersOf(call)[kTrellisIsa] = static_cast<int>(isa);
    // Plans are numbered as they are made, so spoilt ones go elsewhere.
    const bool plans =
        is<PlanCode>(call) || is<PlanTrellis>(call) || is<PlanChannel>(call) || is<DropPlan>(call);
    Session elsewhere;
    if (spoil && (call.size() < 2 || call[1].before.size() < kLargeBytes))
      makeSpoilt(call, plans ? elsewhere : session, counts);

    bool same = make(call, session) == Status::kOk;
    for (size_t i = 1; i < call.size() && !is<ListIsas>(call); ++i)
      same &= call[i].before == call[i].after;
    counts.add(same);
    if (!same) std::printf("call %zu differs on set %d\n", index, static_cast<int>(isa));
  }
}

}  // namespace
}  // namespace viterbi

int main(int argc, char** argv) {
  using namespace viterbi;
  const std::vector<Call> calls = readCalls(argc > 1 ? argv[1] : "");
  const std::vector<Isa> isas = availableIsas();
  Counts counts;
  // The lengths are checked alike on every set.
  for (const Isa& isa : isas)
    replay(calls, isa.name, &isa == &isas[isas.size() > 1 ? isas.size() - 2 : 0], counts);
  std::printf("%zu calls, and %d spoilt ones refused\n", calls.size(), counts.refused);
  std::printf("replay: %d passed, %d failed\n", counts.passed, counts.failed);
  return counts.failed > 0 || counts.refused == 0;
}

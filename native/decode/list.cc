// Every path is a survivor with detours. After one forward pass, a best-first search over the
// detours gives the paths in order, each for the price of its own few steps. A tail-biting frame
// has a tree of survivors per start state, grown only when that state's best path comes up.
#include "decode/list.h"

#include <algorithm>
#include <limits>
#include <list>
#include <numeric>
#include <set>

#include "decode/survivor_tree.h"
#include "run/pass.h"

namespace viterbi {
namespace {

// Work that gives no path below `metric`.
struct Lead {
  enum Kind : uint8_t { kUnclosedStart, kClosedStart, kEnd, kDetour, kTrunkDetour };

  Metric metric;
  int64_t order;  // Settles ties as the tie rule does: end states first, then in the order made.
  SurvivorTree* tree;
  Detour detour;          // Only its state, for a start or an end.
  uint32_t parent;        // The entry that it branches from.
  uint32_t rank, shared;  // Of a trunk's detour: its place; and the parent's steps on the trunk.
  Kind kind;

  bool surelyGivesPath() const {
    return kind == kTrunkDetour ? detour.step < shared : kind != kUnclosedStart;
  }
  bool operator>(const Lead& other) const {
    return metric != other.metric ? metric > other.metric : order > other.order;
  }
};

constexpr Metric kNoBound = std::numeric_limits<Metric>::max();
// A longer list mostly ends before the search for its bound is repaid.
constexpr size_t kMostBounded = 32;

class PathSearch {
 public:
  PathSearch(const CodePlan& plan, const ListJob& job, const Context& context)
      : plan_(plan),
        job_(job),
        context_(context),
        io_(plan, job.input, job.steps, {job.steps}),
        symbols_(job.steps * plan.code.outputs() + kSlack),
        ends_(plan.states()),
        seen_(ByMessage{job.messages, io_.messageBytes}) {
    io_.read(0, 0, job.steps, reinterpret_cast<uint8_t*>(symbols_.data()));
    leads_.reserve(16);
    detours_.reserve(64);
    if (job.termination == Termination::kTailBiting) {
      offerStarts();
    } else {
      offerEnds();
    }
  }

  size_t run() {
    while (found_ < job_.size && !ended_ && !leads_.empty()) {
      std::pop_heap(leads_.begin(), leads_.end(), std::greater<>());
      const Lead lead = leads_.back();
      leads_.pop_back();
      pursue(lead);
      if (leads_.size() > mostLeads_) dropHopelessLeads();
      checkMemory(0);
      if (context_.cancelled && context_.cancelled->load(std::memory_order_relaxed))
        fail(Status::kCancelled, "cancelled");
    }
    return found_;
  }

 private:
  struct ByMessage {
    const uint8_t* messages;
    size_t bytes;
    bool operator()(size_t a, size_t b) const {
      return bytes > 0 && std::memcmp(messages + a * bytes, messages + b * bytes, bytes) < 0;
    }
  };

  uint8_t* message(size_t entry) const { return job_.messages + entry * io_.messageBytes; }

  void checkMemory(size_t moreTrees) const {
    const uint64_t trees = uint64_t{trees_.size() + moreTrees} * treeBytes_;
    const uint64_t bytes = trees + 2 * leads_.size() * sizeof(Lead);
    if (bytes > job_.memoryLimit) fail(Status::kMemoryLimit, "memory limit");
    if (bytes > SIZE_MAX / 2) fail(Status::kOutOfMemory, "out of memory");
  }

  void offer(const Lead& lead) {
    if (lead.metric >= bound_) return;
    leads_.push_back(lead);
    std::push_heap(leads_.begin(), leads_.end(), std::greater<>());
  }

  void offerState(Lead::Kind kind, uint32_t state, Metric metric, SurvivorTree* tree = nullptr) {
    offer({metric, int64_t{state} - plan_.states(), tree, {0, state, 0, 0}, 0, 0, 0, kind});
  }

  SurvivorTree& growTree(uint32_t start) {
    checkMemory(1);
    // Fresh pages for a history cost more than filling them.
    Buffer& memory = trees_.empty() ? context_.workspaces->metrics : memories_.emplace_back();
    return trees_.emplace_back(plan_, symbols_.data(), job_.steps, start, job_.known, memory,
                               ends_.data(), context_);
  }

  // With known bits the kernels cannot help. Leaves the end metrics in `ends_`.
  void runConstrained(uint32_t start) {
    SurvivorTree(plan_, symbols_.data(), job_.steps, start, job_.known, trial_, ends_.data(),
                 context_);
  }

  void offerEnds() {
    const uint32_t start = searchFor(plan_.code, job_.termination).start;
    SurvivorTree& tree = growTree(start);
    if (job_.termination == Termination::kZeroTail) io_.addEndCosts(0, ends_.data());
    uint32_t best = 0;
    for (uint32_t state = 0; state < ends_.size(); ++state) {
      if (!tree.reach().includes(job_.steps, state)) ends_[state] = kNoBound;
      if (ends_[state] < ends_[best]) best = state;
    }
    tree.growTrunk(best);
    // Each of the trunk's detours gives a message, so nothing dearer than a listful is needed.
    Detour last;
    if (job_.size <= kMostBounded && job_.termination != Termination::kContinuous &&
        tree.trunkDetour(job_.size - 1, last))
      bound_ = ends_[best] + last.extra + 1;
    for (uint32_t state = 0; state < ends_.size(); ++state)
      offerState(Lead::kEnd, state, ends_[state], &tree);
  }

  // A pass from every state at once bounds each start's best path from below.
  void offerStarts() {
    if (job_.known) {
      runConstrained(Search::kAnyState);
    } else {
      Pass pass(plan_.kernelForOne(job_.steps), context_, 1, job_.steps, 0, 0);
      std::copy_n(symbols_.data(), symbols_.size() - kSlack, pass.symbols(0));
      pass.warmUp(job_.steps);
      pass.readMetrics(0, ends_.data());
    }
    bounds_ = ends_;
    unclosed_.resize(plan_.states());
    std::iota(unclosed_.begin(), unclosed_.end(), 0);
    std::sort(unclosed_.begin(), unclosed_.end(), [&](uint32_t a, uint32_t b) {
      return bounds_[a] != bounds_[b] ? bounds_[a] > bounds_[b] : a > b;
    });
    offerState(Lead::kUnclosedStart, unclosed_.back(), bounds_[unclosed_.back()]);
  }

  void closeStarts() {
    unclosed_.resize(unclosed_.size() - (job_.known ? closeConstrained() : closeInLanes()));
    if (!unclosed_.empty())
      offerState(Lead::kUnclosedStart, unclosed_.back(), bounds_[unclosed_.back()]);
  }

  // These two return how many starts they closed.
  size_t closeConstrained() {
    const uint32_t start = unclosed_.back();
    if (!Reach(plan_.code, start, job_.known, job_.steps).includes(job_.steps, start)) return 1;
    runConstrained(start);
    offerState(Lead::kClosedStart, start, ends_[start]);
    return 1;
  }

  // Start states are independent, so the most promising fill the lanes.
  size_t closeInLanes() {
    const Kernel* const lanes = plan_.framePerLane.get();
    const bool together = lanes && job_.steps <= stepsPerPass(*lanes, 1 << 20);
    const Kernel& kernel = together ? *lanes : plan_.kernelForOne(job_.steps);
    const size_t count = std::min<size_t>(unclosed_.size(), kernel.layout.sizes.frames());
    const uint32_t* const starts = &unclosed_[unclosed_.size() - count];
    Pass pass(kernel, context_, count, job_.steps, 0, 0);
    pass.forbidStarts();
    for (size_t i = 0; i < count; ++i) {
      std::copy_n(symbols_.data(), symbols_.size() - kSlack, pass.symbols(i));
      pass.allowStart(i, starts[i]);
    }
    pass.warmUp(job_.steps);
    for (size_t i = 0; i < count; ++i) {
      // A frame shorter than the memory cannot return to every state.
      if (!Reach(plan_.code, starts[i]).includes(job_.steps, starts[i])) continue;
      offerState(Lead::kClosedStart, starts[i], pass.metric(i, starts[i]));
    }
    return count;
  }

  void offerTrunkDetour(Lead lead) {
    if (!lead.tree->trunkDetour(lead.rank, lead.detour)) return;
    lead.metric += lead.detour.extra;
    lead.order = made_++;
    offer(lead);
  }

  void pursue(Lead lead) {
    if (lead.kind == Lead::kUnclosedStart) return closeStarts();
    if (lead.kind == Lead::kClosedStart) {
      lead.tree = &growTree(lead.detour.state);
      lead.tree->growTrunk(lead.detour.state);
    }
    if (lead.kind == Lead::kTrunkDetour) {
      Lead next = lead;
      next.metric -= lead.detour.extra;
      ++next.rank;
      offerTrunkDetour(next);
      if (!lead.surelyGivesPath()) return;
    }

    uint8_t* const bits = message(found_);
    size_t end = job_.steps;
    uint32_t state = lead.detour.state;
    if (lead.kind == Lead::kDetour || lead.kind == Lead::kTrunkDetour) {
      end = lead.detour.step;
      const size_t first = end * plan_.code.inputs();
      std::copy_n(message(lead.parent) + first, io_.messageBytes - first, bits + first);
      state = lead.tree->take(bits, end, state, lead.detour.decision);
    }
    detours_.clear();
    const auto shared = static_cast<uint32_t>(lead.tree->follow(bits, end, state, detours_));
    // With an unknown start, several paths can carry one message.
    const auto entry = static_cast<uint32_t>(
        job_.termination == Termination::kContinuous ? *seen_.insert(found_).first : found_);
    if (entry == found_) job_.metrics[found_++] = static_cast<double>(lead.metric);
    ended_ = (job_.isLast && job_.isLast(bits)) || found_ == job_.size;
    if (ended_) return;
    for (const Detour& detour : detours_) {
      offer({lead.metric + detour.extra, made_++, lead.tree, detour, entry, 0, 0, Lead::kDetour});
    }
    if (shared > 0)
      offerTrunkDetour({lead.metric, 0, lead.tree, {}, entry, 0, shared, Lead::kTrunkDetour});
  }

  // Whatever ranks after enough sure paths will never be pursued. A sorted array is a heap.
  void dropHopelessLeads() {
    std::sort(leads_.begin(), leads_.end(), [](const Lead& a, const Lead& b) { return b > a; });
    // Each message may come once per start state.
    uint64_t wanted =
        uint64_t{job_.size} * (job_.termination == Termination::kContinuous ? plan_.states() : 1);
    size_t kept = 0;
    while (kept < leads_.size() && wanted > 0) wanted -= leads_[kept++].surelyGivesPath();
    leads_.resize(kept);
    mostLeads_ = 2 * kept + 1024;
  }

  const CodePlan& plan_;
  const ListJob& job_;
  const Context& context_;
  const CodeIo io_;
  const size_t treeBytes_ = SurvivorTree::bytesFor(plan_, job_.steps, job_.known != nullptr);
  std::vector<int8_t> symbols_;
  std::vector<Metric> ends_, bounds_;
  std::vector<uint32_t> unclosed_;  // The most promising last.
  Buffer trial_;
  std::list<Buffer> memories_;
  std::list<SurvivorTree> trees_;
  std::vector<Lead> leads_;  // A heap.
  std::vector<Detour> detours_;
  std::set<size_t, ByMessage> seen_;
  size_t found_ = 0, mostLeads_ = 2 * job_.size + 1024;
  int64_t made_ = 0;
  Metric bound_ = kNoBound;
  bool ended_ = false;
};

}  // namespace

size_t decodeList(const CodePlan& plan, const ListJob& job, const Context& context) {
  return PathSearch(plan, job, context).run();
}

}  // namespace viterbi

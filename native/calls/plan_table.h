// The plans that a host holds by number. Numbers are never used twice, so a stale one is refused.
#pragma once

#include <memory>
#include <unordered_map>

#include "frames/channel.h"
#include "plan/code_plan.h"
#include "plan/trellis_plan.h"

namespace viterbi {

class PlanTable {
 public:
  using Handle = uint64_t;
  struct Entry {
    std::shared_ptr<const CodePlan> code;  // One of the three is set.
    std::shared_ptr<const TrellisPlan> trellis;
    std::shared_ptr<const ChannelPlan> channel;
    size_t bytes;  // An estimate, so that a garbage collector drops plans in time.
  };

  Handle add(Entry entry) {
    insert(last_ + 1, std::move(entry));
    return ++last_;
  }
  const Entry& at(Handle handle) const {
    const auto found = entries_.find(handle);
    require(found != entries_.end(), "expected a plan");
    return found->second;
  }
  void drop(Handle handle) {
    bytes_ -= at(handle).bytes;
    entries_.erase(handle);
  }
  // Keeps a plan alive in a table that another thread will use.
  void lend(Handle handle, PlanTable& to) const { to.insert(handle, at(handle)); }
  size_t bytes() const { return bytes_; }

 private:
  void insert(Handle handle, Entry entry) {
    bytes_ += entries_.emplace(handle, std::move(entry)).first->second.bytes;
  }

  std::unordered_map<Handle, Entry> entries_;
  Handle last_ = 0;
  size_t bytes_ = 0;
};

}  // namespace viterbi

// Keeps the tables last made, so that small calls need not make them again.
#pragma once

#include <memory>
#include <vector>

namespace viterbi {

// `Made` is constructed from a `Made::Key`, which it keeps as `key`.
template <class Made>
class Recent {
 public:
  // Valid until the next call.
  const Made& get(const typename Made::Key& key) {
    for (const auto& made : kept_) {
      if (made->key == key) return *made;
    }
    if (kept_.size() == kMost) kept_.erase(kept_.begin());
    return *kept_.emplace_back(std::make_unique<Made>(key));
  }

 private:
  static constexpr size_t kMost = 16;
  std::vector<std::unique_ptr<Made>> kept_;
};

}  // namespace viterbi

// Scratch memory.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

namespace viterbi {

// Every buffer that vector code touches has this many spare bytes after its end.
constexpr size_t kSlack = 64;

// Asks for huge pages under a large range about to be written, where the system has them: faulting
// in small pages can cost a third of a decode.
void adviseHugePages(void* start, size_t bytes);

// Scratch memory, aligned for any vector and followed by kSlack spare bytes.
class Buffer {
 public:
  // Contents do not survive growth. Throws std::bad_alloc.
  uint8_t* reserve(size_t bytes) {
    if (!data_ || bytes > capacity_) grow(bytes);
    return data_.get();
  }
  size_t capacity() const { return capacity_; }

 private:
  struct Free {
    void operator()(uint8_t* data) const;
  };
  void grow(size_t bytes);

  std::unique_ptr<uint8_t, Free> data_;
  size_t capacity_ = 0;
};

}  // namespace viterbi

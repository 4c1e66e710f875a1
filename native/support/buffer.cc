#include "support/buffer.h"

#include <new>

#include "support/bits.h"
#include "support/failure.h"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace viterbi {
namespace {
constexpr std::align_val_t kAlignment{64};
}

void adviseHugePages([[maybe_unused]] void* start, [[maybe_unused]] size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr uintptr_t kHugePage = 2 << 20;
  const uintptr_t address = reinterpret_cast<uintptr_t>(start);
  const uintptr_t first = roundUp(address, kHugePage), end = (address + bytes) & ~(kHugePage - 1);
  if (first < end) madvise(reinterpret_cast<void*>(first), end - first, MADV_HUGEPAGE);
#endif
}

void Buffer::Free::operator()(uint8_t* data) const { ::operator delete(data, kAlignment); }

void Buffer::grow(size_t bytes) {
  if (bytes > SIZE_MAX / 2) fail(Status::kOutOfMemory, "out of memory");
  data_.reset();
  capacity_ = 0;
  data_.reset(static_cast<uint8_t*>(::operator new(bytes + kSlack, kAlignment)));
  capacity_ = bytes;
  adviseHugePages(data_.get(), bytes);
}

}  // namespace viterbi

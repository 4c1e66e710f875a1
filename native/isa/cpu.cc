// Compiled for the baseline CPU, like everything outside simd/.
#include "isa/isa.h"
#include "support/architecture.h"

#if defined(VITERBI_X64) && defined(_MSC_VER)
#include <intrin.h>
#elif defined(VITERBI_X64)
#include <cpuid.h>
#endif

namespace viterbi {

#ifdef VITERBI_X64
namespace {

struct CpuId {
  uint32_t eax, ebx, ecx, edx;
};

CpuId cpuId(uint32_t leaf) {
#ifdef _MSC_VER
  int values[4];
  __cpuidex(values, static_cast<int>(leaf), 0);
  return loadUnaligned<CpuId>(values);
#else
  CpuId id;
  __cpuid_count(leaf, 0, id.eax, id.ebx, id.ecx, id.edx);
  return id;
#endif
}

uint32_t registersTheSystemSaves() {
#if defined(_MSC_VER) && !defined(__clang__)
  return static_cast<uint32_t>(_xgetbv(0));
#else
  uint32_t low, high;
  __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
  return low;
#endif
}

bool hasAll(uint32_t bits, uint32_t wanted) { return (bits & wanted) == wanted; }

}  // namespace
#endif

std::vector<Isa> availableIsas() {
  std::vector<Isa> isas;
#if defined(VITERBI_X64)
  constexpr uint32_t kSsse3 = 1u << 9, kSse41 = 1u << 19, kXgetbv = 1u << 27, kAvx = 1u << 28;
  constexpr uint32_t kBmi1 = 1u << 3, kAvx2 = 1u << 5, kBmi2 = 1u << 8;
  constexpr uint32_t kAvx512F = 1u << 16, kAvx512Dq = 1u << 17, kAvx512Bw = 1u << 30,
                     kAvx512Vl = 1u << 31;
  constexpr uint32_t kYmmState = 0x06, kZmmState = 0xe0;

  const uint32_t basic = cpuId(1).ecx, extended = cpuId(0).eax >= 7 ? cpuId(7).ebx : 0;
  const uint32_t saved = hasAll(basic, kXgetbv | kAvx) ? registersTheSystemSaves() : 0;
  const bool avx2 = hasAll(saved, kYmmState) && hasAll(extended, kAvx2 | kBmi1 | kBmi2);
  if (avx2 && hasAll(saved, kZmmState) &&
      hasAll(extended, kAvx512F | kAvx512Dq | kAvx512Bw | kAvx512Vl)) {
    isas.push_back(avx512Isa());
  }
  if (avx2) isas.push_back(avx2Isa());
  if (hasAll(basic, kSsse3 | kSse41)) isas.push_back(sse41Isa());
#elif defined(VITERBI_ARM64)
  isas.push_back(neonIsa());
#elif defined(VITERBI_WASM)
  isas.push_back(simd128Isa());
#endif
  isas.push_back(scalarIsa());
  return isas;
}

}  // namespace viterbi

// Portable stand-ins for the AVX-512 intrinsics, so that those kernels run on any x64 CPU.
#pragma once

#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

#ifndef _mm512_srai_epi32  // Debian 12's SIMDe lacks it.
inline simde__m512i shiftLanesRightSigned(simde__m512i vector, int count) {
  int32_t lanes[16];
  simde_mm512_storeu_si512(lanes, vector);
  for (int32_t& lane : lanes) lane >>= count;
  return simde_mm512_loadu_si512(lanes);
}
#define _mm512_srai_epi32 shiftLanesRightSigned
#endif

#undef _mm512_madd_epi16  // Debian 12's SIMDe gives this alias a mask's arguments.
#define _mm512_madd_epi16 simde_mm512_madd_epi16

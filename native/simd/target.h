// Turns an instruction set on for one region of a file. Everything shared is included here, before
// that region, so no inline function that the linker may merge is ever built for a newer CPU.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <type_traits>
#include <utility>

#include "isa/isa.h"
#include "support/architecture.h"

#define VITERBI_PRAGMA(text) _Pragma(#text)

#if defined(__clang__)
#define VITERBI_TARGET_BEGIN(features) \
  VITERBI_PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#define VITERBI_TARGET_END VITERBI_PRAGMA(clang attribute pop)
#elif defined(__GNUC__)
#define VITERBI_TARGET_BEGIN(features) \
  VITERBI_PRAGMA(GCC push_options) VITERBI_PRAGMA(GCC target(features))
#define VITERBI_TARGET_END VITERBI_PRAGMA(GCC pop_options)
#else
#define VITERBI_TARGET_BEGIN(features)
#define VITERBI_TARGET_END
#endif

// With a sanitizer's checks in every unrolled copy, compiling takes ten times as long.
#if defined(VITERBI_SANITIZED)
#define VITERBI_INLINE inline
#define VITERBI_NOINLINE __attribute__((noinline))
#define VITERBI_UNROLL
#elif defined(__GNUC__)
#define VITERBI_INLINE inline __attribute__((always_inline))
#define VITERBI_NOINLINE __attribute__((noinline))
#define VITERBI_UNROLL VITERBI_PRAGMA(GCC unroll 16)
#else
#define VITERBI_INLINE __forceinline
#define VITERBI_NOINLINE __declspec(noinline)
#define VITERBI_UNROLL
#endif

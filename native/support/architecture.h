// Names the processor family being compiled for.
#pragma once

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define VITERBI_X64 1
#elif defined(__aarch64__) || defined(_M_ARM64)
#define VITERBI_ARM64 1
#elif defined(__wasm__)
// It has no exceptions, threads or mutexes.
#define VITERBI_WASM 1
#endif

// What the programs that time Debian's decoders share.
#pragma once

#include <volk/volk.h>

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <vector>
#include <volk/volk_alloc.hh>

// VOLK has only the forward pass of K=7 at rate 1/2, so the traceback is ours.
class VolkDecoder {
 public:
  // The polynomials' lowest bits tap the current input. A negative one is inverted.
  VolkDecoder(int first, int second, int bits) : bits_(bits), decisions_(bits + 8) {
    for (int i = 0; i < 64; ++i) {
      const int taps = i < 32 ? first : second;
      branches_[i] = __builtin_parity(i % 32 * 2 & std::abs(taps)) != (taps < 0) ? 255 : 0;
    }
  }

  // Reads six steps more than it has bits. Without a zero tail, the first and last bits are unsure.
  void decode(uint8_t* offsetBinary, bool zeroTail, uint8_t* out) {
    std::fill(metrics_.begin(), metrics_.end(), zeroTail ? 63 : 0);
    metrics_[0] = 0;
    std::fill(decisions_.begin(), decisions_.end(), 0);
    volk_8u_x4_conv_k7_r2_8u(spare_.data(), metrics_.data(), offsetBinary,
                             reinterpret_cast<uint8_t*>(decisions_.data()), bits_, 6,
                             branches_.data());
    const uint64_t* const columns = decisions_.data() + 6;
    for (int t = bits_ - 1, state = 0; t >= 0; --t) {
      const int oldest = columns[t] >> state & 1;
      out[t] = oldest;
      state = state >> 1 | oldest << 5;
    }
  }

 private:
  int bits_;
  volk::vector<uint8_t> branches_ = volk::vector<uint8_t>(64), metrics_ = branches_,
                        spare_ = branches_;
  volk::vector<uint64_t> decisions_;
};

// The best of at least two passes.
template <class Pass>
double bestSeconds(const Pass& pass, double seconds) {
  using Clock = std::chrono::steady_clock;
  const auto since = [](auto start) {
    return std::chrono::duration<double>(Clock::now() - start).count();
  };
  std::vector<double> times;
  for (const auto begin = Clock::now(); times.size() < 2 || since(begin) < seconds;) {
    const auto start = Clock::now();
    pass();
    times.push_back(since(start));
  }
  return *std::min_element(times.begin(), times.end());
}

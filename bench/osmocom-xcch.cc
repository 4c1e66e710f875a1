// libosmocore's whole GSM control channel, for bench/channels.mjs.
//   osmocom-xcch bursts.i8 payloads.out
// It writes 23 bytes per block, zeros where the block fails, and prints its best pass's seconds.
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <fstream>
#include <iterator>
#include <vector>

extern "C" {
#include <osmocom/coding/gsm0503_coding.h>
}

int main(int, char** argv) {
  constexpr size_t kBlockSymbols = 4 * 116, kPayloadBytes = 23;
  std::ifstream file(argv[1], std::ios::binary);
  const std::vector<sbit_t> bursts{std::istreambuf_iterator<char>(file), {}};
  const size_t blocks = bursts.size() / kBlockSymbols;
  std::vector<uint8_t> payloads(blocks * kPayloadBytes);
  double best = 1e9;
  for (int pass = 0; pass < 3; ++pass) {
    const auto start = std::chrono::steady_clock::now();
    for (size_t i = 0; i < blocks; ++i) {
      int errors, total;
      gsm0503_xcch_decode(&payloads[i * kPayloadBytes], &bursts[i * kBlockSymbols], &errors,
                          &total);
    }
    best = std::min(
        best, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  std::ofstream(argv[2], std::ios::binary)
      .write(reinterpret_cast<const char*>(payloads.data()), payloads.size());
  std::printf("%g\n", best);
}

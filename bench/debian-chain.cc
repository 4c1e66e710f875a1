// A plain CCSDS receiver from Debian's VOLK and libfec, for chain.mjs. It is told the alignment and
// polarity. `debian-chain symbols.i8 depth` prints its best seconds and the frames that passed.
#include <cstdio>
#include <fstream>
#include <iterator>
#include <string>

#include "support/peer.h"
extern "C" {
#include <fec.h>
}

namespace {

constexpr uint32_t kMarker = 0x1ACFFC1D;
constexpr int kWindow = 8192, kMargin = 96, kMostMisses = 4;

std::vector<uint8_t> randomiser(size_t bytes) {
  std::vector<uint8_t> mask(bytes);
  unsigned state = 255;
  for (uint8_t& byte : mask) {
    byte = static_cast<uint8_t>(state);
    for (int i = 0; i < 8; ++i) state = (state << 1 | __builtin_parity(state & 0x95)) & 255;
  }
  return mask;
}

bool passes(const uint8_t* bits, const std::vector<uint8_t>& mask, int depth) {
  for (int index = 0; index < depth; ++index) {
    uint8_t word[255];
    for (int i = 0, at = index; i < 255; ++i, at += depth) {
      int byte = 0;
      for (int bit = 0; bit < 8; ++bit) byte = 2 * byte + bits[8 * at + bit];
      word[i] = static_cast<uint8_t>(byte ^ mask[at]);
    }
    if (decode_rs_ccsds(word, nullptr, 0, 0) < 0) return false;
  }
  return true;
}

// Searches for the marker, and then holds its grid through a few that are damaged.
size_t countPassed(const std::vector<uint8_t>& bits, int depth) {
  const std::vector<uint8_t> mask = randomiser(255 * depth);
  size_t passed = 0;
  uint32_t last = 0;
  for (size_t at = 0, fresh = 0, misses = kMostMisses; at + 8 * mask.size() < bits.size();) {
    last = last << 1 | bits[at++];
    if (++fresh < 32) continue;
    misses = __builtin_popcount(last ^ kMarker) <= 3 ? 0 : misses + 1;
    if (misses >= kMostMisses) continue;
    passed += passes(&bits[at], mask, depth);
    at += 8 * mask.size();
    fresh = 0;
  }
  return passed;
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  std::ifstream input(argv[1], std::ios::binary);
  std::vector<uint8_t> symbols(2 * kMargin, 128);
  for (std::istreambuf_iterator<char> at(input), end; at != end; ++at)
    symbols.push_back(static_cast<uint8_t>(128 - static_cast<int8_t>(*at)));
  const size_t windows = symbols.size() / (2 * kWindow) + 1;
  symbols.resize(2 * (windows * kWindow + 3 * kMargin), 128);

  VolkDecoder decoder(79, -109, kWindow + 2 * kMargin);
  std::vector<uint8_t> bits(windows * kWindow), window(kWindow + 2 * kMargin);
  size_t passed = 0;
  const auto pass = [&] {
    for (size_t i = 0; i < windows; ++i) {
      decoder.decode(&symbols[2 * i * kWindow], false, window.data());
      std::copy_n(&window[kMargin], kWindow, &bits[i * kWindow]);
    }
    passed = countPassed(bits, std::stoi(argv[2]));
  };
  const double seconds = bestSeconds(pass, 0);
  std::printf("%g %zu\n", seconds, passed);
}

// Times the decoders that Debian ships, for peers.mjs. Its header describes the protocol.
#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <fstream>
#include <functional>
#include <iterator>
#include <memory>
#include <string>
#include <vector>

#include "support/peer.h"
extern "C" {
#include <fec.h>
#include <osmocom/core/conv.h>
}

namespace {

struct Work {
  int constraintLength, frameBits;
  bool tailBiting;
  std::vector<int> reversed;  // Polynomials whose lowest bit taps the current input.
  std::vector<int8_t> symbols;
  std::vector<uint8_t> offsetBinary, bits;
  bool packedOutput = false;

  int memory() const { return constraintLength - 1; }
  size_t frameSymbols() const {
    return (frameBits + (tailBiting ? 0 : memory())) * reversed.size();
  }
  size_t frames() const { return symbols.size() / frameSymbols(); }
};

// Empty where a peer lacks the code.
using DecodeFrame = std::function<void(size_t frame)>;

DecodeFrame osmocom(Work& work) {
  if (work.constraintLength != 5 && work.constraintLength != 7) return {};
  struct Tables {
    uint8_t output[64][2], next[64][2];
    osmo_conv_code code;
  };
  const auto tables = std::make_shared<Tables>();
  for (int window = 0; window < 1 << work.constraintLength; ++window) {
    uint8_t& output = tables->output[window / 2][window % 2];
    for (int taps : work.reversed) output = output << 1 | __builtin_parity(taps & window);
    tables->next[window / 2][window % 2] = window % (1 << work.memory());
  }
  osmo_conv_code& code = tables->code;
  code.N = work.reversed.size();
  code.K = work.constraintLength;
  code.len = work.frameBits;
  code.term = work.tailBiting ? CONV_TERM_TAIL_BITING : CONV_TERM_FLUSH;
  code.next_output = tables->output;
  code.next_state = tables->next;
  return [&work, tables](size_t frame) {
    osmo_conv_decode(&tables->code, &work.symbols[frame * work.frameSymbols()],
                     &work.bits[frame * work.frameBits]);
  };
}

DecodeFrame libfec(Work& work) {
  const auto with = [&work](auto setPolynomials, auto create, auto init, auto update,
                            auto chainback, auto destroy) -> DecodeFrame {
    setPolynomials(work.reversed.data());
    const std::shared_ptr<void> decoder(create(work.frameBits), destroy);
    work.packedOutput = true;
    return [=, &work](size_t frame) {
      init(decoder.get(), 0);
      update(decoder.get(), &work.offsetBinary[frame * work.frameSymbols()],
             work.frameBits + work.memory());
      chainback(decoder.get(), &work.bits[frame * work.frameBits / 8], work.frameBits, 0);
    };
  };
#define LIBFEC(name)                                                                               \
  with(set_##name##_polynomial, create_##name, init_##name, update_##name##_blk, chainback_##name, \
       delete_##name)
  const auto is = [&](int constraintLength, size_t outputs) {
    return !work.tailBiting && work.constraintLength == constraintLength &&
           work.reversed.size() == outputs;
  };
  if (is(7, 2)) return LIBFEC(viterbi27);
  if (is(9, 2)) return LIBFEC(viterbi29);
  if (is(15, 6)) return LIBFEC(viterbi615);
  return {};
}

DecodeFrame volkKernel(Work& work) {
  if (work.constraintLength != 7 || work.reversed.size() != 2 || work.tailBiting) return {};
  return [&work, decoder = VolkDecoder(work.reversed[0], work.reversed[1], work.frameBits)](
             size_t frame) mutable {
    decoder.decode(&work.offsetBinary[frame * work.frameSymbols()], true,
                   &work.bits[frame * work.frameBits]);
  };
}

}  // namespace

int main(int argc, char** argv) {
  if (argc < 9) return std::puts("libosmocore\nVOLK\nlibfec") < 0;
  const std::string peer = argv[1];
  Work work;
  work.tailBiting = std::strcmp(argv[5], "tail-biting") == 0;
  work.frameBits = std::stoi(argv[6]);
  work.constraintLength = std::stoi(argv[7]);
  for (int i = 8; i < argc; ++i) {
    int reversed = 0;
    for (int bit = 0; bit < work.constraintLength; ++bit) {
      reversed = reversed << 1 | (std::stoi(argv[i]) >> bit & 1);
    }
    work.reversed.push_back(reversed);
  }
  std::ifstream input(argv[2], std::ios::binary);
  work.symbols.assign(std::istreambuf_iterator<char>(input), {});
  for (int8_t symbol : work.symbols) work.offsetBinary.push_back(128 - symbol);
  work.bits.resize(work.frames() * work.frameBits);

  const DecodeFrame decode = (peer == "libosmocore" ? osmocom
                              : peer == "libfec"    ? libfec
                                                    : volkKernel)(work);
  if (!decode) return 0;
  const auto pass = [&] {
    for (size_t frame = 0, frames = work.frames(); frame < frames; ++frame) decode(frame);
  };
  std::printf("%g\n", bestSeconds(pass, std::stod(argv[4])));
  std::ofstream output(argv[3], std::ios::binary);
  for (size_t i = 0; i < work.bits.size(); ++i) {
    output.put(work.packedOutput ? work.bits[i / 8] >> (7 - i % 8) & 1 : work.bits[i]);
  }
}

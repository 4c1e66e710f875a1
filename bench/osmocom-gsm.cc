// libosmocore's whole GSM channels, for bench/channels.mjs and the tests. KIND is a preset's name
// without "gsm-", and BYTES the size of its payloads.
//   osmocom-gsm send KIND BYTES payloads bursts.out
//   osmocom-gsm receive KIND BYTES bursts frames.out
// Bursts have 116 bits, or 36 for random access, and a frame begins every four of them. A received
// frame is a byte that is 1 if it passed, a byte of bit errors, and its payload. The best pass's
// seconds are printed.
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <fstream>
#include <iterator>
#include <string>
#include <vector>

extern "C" {
#include <osmocom/coding/gsm0503_coding.h>
}

namespace {

constexpr uint8_t kBsic = 0x2b;
constexpr size_t kMostBytes = 64;

class Channel {
 public:
  Channel(const std::string& kind, int payloadBytes) : bytes(payloadBytes) {
    const std::string modes[] = {"4.75", "5.15", "5.9", "6.7", "7.4", "7.95", "10.2", "12.2"};
    mode_ = std::find(modes, modes + 8, kind.substr(kind.find('-') + 1)) - modes;
    kind_ = kind == "xcch"   ? kControl
            : kind == "rach" ? kAccess
            : kind[0] == 'c' ? kPacket
            : mode_ < 8      ? kAdaptive
                             : kTraffic;
  }

  size_t step() const { return kind_ == kAccess ? 36 : 4 * 116; }
  size_t overhang() const { return kind_ >= kTraffic ? step() : 0; }

  void send(const uint8_t* payload, ubit_t* bursts) {
    if (kind_ == kControl) gsm0503_xcch_encode(bursts, payload);
    if (kind_ == kAccess) gsm0503_rach_ext_encode(bursts, *payload, kBsic, false);
    if (kind_ == kPacket) gsm0503_pdtch_encode(bursts, payload, bytes);
    if (kind_ == kTraffic) gsm0503_tch_fr_encode(bursts, payload, bytes, 1);
    if (kind_ == kAdaptive) gsm0503_tch_afs_encode(bursts, payload, bytes, 0, &mode_, 1, 0, 0);
  }

  bool receive(const sbit_t* bursts, uint8_t* out, int* errors) {
    int total;
    uint8_t usf, type = 0, request = 0;
    if (kind_ == kControl) return gsm0503_xcch_decode(out, bursts, errors, &total) == 0;
    if (kind_ == kAccess) return gsm0503_rach_decode_ber(out, bursts, kBsic, errors, &total) == 0;
    if (kind_ == kPacket) return gsm0503_pdtch_decode(out, bursts, &usf, errors, &total) == bytes;
    if (kind_ == kTraffic) return gsm0503_tch_fr_decode(out, bursts, 1, 0, errors, &total) == bytes;
    return gsm0503_tch_afs_decode(out, bursts, 0, &mode_, 1, &type, &request, errors, &total) ==
           bytes;
  }

  const int bytes;

 private:
  enum { kControl, kAccess, kPacket, kTraffic, kAdaptive } kind_;
  uint8_t mode_;
};

}  // namespace

int main(int, char** argv) {
  Channel channel(argv[2], std::stoi(argv[3]));
  std::ifstream file(argv[4], std::ios::binary);
  const std::vector<uint8_t> in{std::istreambuf_iterator<char>(file), {}};
  std::vector<uint8_t> out;
  if (argv[1] == std::string("send")) {
    const size_t frames = in.size() / channel.bytes;
    out.resize(frames * channel.step() + channel.overhang());
    for (size_t i = 0; i < frames; ++i)
      channel.send(&in[i * channel.bytes], &out[i * channel.step()]);
  } else {
    const size_t frames = (in.size() - channel.overhang()) / channel.step();
    const size_t each = 2 + channel.bytes;
    out.resize(frames * each + kMostBytes);
    double best = 1e9;
    for (int pass = 0; pass < 3; ++pass) {
      const auto start = std::chrono::steady_clock::now();
      for (size_t i = 0; i < frames; ++i) {
        int errors = 0;
        const auto* const bursts = reinterpret_cast<const sbit_t*>(&in[i * channel.step()]);
        out[i * each] = channel.receive(bursts, &out[i * each + 2], &errors);
        out[i * each + 1] = static_cast<uint8_t>(errors);
      }
      best = std::min(
          best, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
    }
    out.resize(frames * each);
    std::printf("%g\n", best);
  }
  std::ofstream(argv[5], std::ios::binary)
      .write(reinterpret_cast<const char*>(out.data()), out.size());
}

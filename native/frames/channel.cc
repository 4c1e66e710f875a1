#include "frames/channel.h"

#include <algorithm>

#include "decode/list.h"
#include "frames/map.h"
#include "io/scale.h"

namespace viterbi {
namespace {

// A piece's symbols stay in the second-level cache from the map to the lists.
constexpr size_t kPieceSymbols = 1 << 17;

void flipSigns(int8_t* __restrict symbols, const uint8_t* __restrict flips, size_t count) {
  for (size_t i = 0; i < count; ++i) {
    const int8_t flip = flips[i] ? -1 : 0;
    symbols[i] = static_cast<int8_t>((symbols[i] ^ flip) - flip);
  }
}

// One thread's work.
class ChannelRun {
 public:
  ChannelRun(const CodePlan& plan, const ChannelJob& job, size_t repeats, size_t frames,
             const Context& context)
      : plan_(plan),
        job_(job),
        inner_(innerOf(context)),
        mapper_(plan.isa, job.map, repeats, frames, *context.workspaces),
        stride_(roundUp(job.map.positions, kMaxVectorBytes)),
        messageBits_(job.steps * plan.code.inputs()),
        messageBytes_(ceilDiv(messageBits_, 8)),
        pieceFrames_(
            std::min(frames, roundUp(ceilDiv(kPieceSymbols, stride_), mapper_.groupFrames()))),
        rows_(reinterpret_cast<int8_t*>(
            context.workspaces->survivors.reserve(pieceFrames_ * stride_))),
        messages_(pieceFrames_ * messageBytes_),
        knownMask_(job.known ? messageBytes_ : 0),
        knownBits_(knownMask_.size()),
        metrics_(pieceFrames_) {
    for (size_t i = 0; job.known && i < messageBits_; ++i) {
      knownMask_[i / 8] |= (job.known[i] >= 0) << (7 - i % 8);
      knownBits_[i / 8] |= (job.known[i] > 0) << (7 - i % 8);
    }
  }

  void decode(size_t first, size_t end) {
    for (; first < end; first += pieceFrames_) {
      const size_t count = std::min(pieceFrames_, end - first);
      gather(first, count);
      BlockJob block{{rows_, nullptr, 0, count, stride_},
                     {job_.steps, true},
                     job_.termination,
                     job_.candidates};
      block.messages = messages_.data();
      block.metrics = metrics_.data();
      decodeBlocks(plan_, block, inner_);
      for (size_t i = 0; i < count; ++i)
        judge(first + i, rows_ + i * stride_, &messages_[i * messageBytes_], metrics_[i]);
    }
  }

 private:
  void read(size_t frame, int8_t* out) const {
    const size_t first = job_.offsets[frame], count = job_.map.symbols;
    SymbolInput input{job_.values, nullptr, first, 1, count, 0, job_.scale};
    if (job_.scale == 0 && bitsPerValue(job_.quantiser.format) > 8)
      input.scale = job_.gain * chooseScale(job_.quantiser.format, job_.values, first, count);
    SymbolReader(plan_.isa, job_.quantiser, plan_.puncturing, input).read(0, 0, count, out);
    if (job_.flips) flipSigns(out, job_.flips + job_.flipOffsets[frame], count);
  }

  void gather(size_t first, size_t count) const {
    for (size_t done = 0; done < count; done += mapper_.groupFrames()) {
      const size_t group = std::min(mapper_.groupFrames(), count - done);
      for (size_t i = 0; i < group; ++i) read(first + done + i, mapper_.input(i));
      mapper_.run(group);
      for (size_t i = 0; i < group; ++i) {
        int8_t* const row = rows_ + (done + i) * stride_;
        std::fill_n(row + stride_ - kMaxVectorBytes, kMaxVectorBytes, 0);
        std::copy_n(mapper_.output(i), job_.map.positions, row);
      }
    }
  }

  double maskOf(const uint8_t* message) const {
    return job_.crc ? static_cast<double>(job_.crc->mask(message, job_.payloadBits)) : 0;
  }

  bool wanted(double mask) const {
    return !job_.masks || std::binary_search(job_.masks, job_.masksEnd, mask);
  }

  bool contradictsKnown(const uint8_t* message) const {
    uint8_t different = 0;
    for (size_t i = 0; i < knownMask_.size(); ++i)
      different |= (message[i] ^ knownBits_[i]) & knownMask_[i];
    return different != 0;
  }

  // Returns the rank of the first message that passes, or -1. That one, or else the best, is left
  // in `message` and `metric`.
  int searchList(const int8_t* symbols, uint8_t* message, double& metric) {
    listed_.resize(job_.listSize * messageBits_ + 8);
    listMetrics_.resize(job_.listSize);
    const auto pack = [&](const uint8_t* bits) {
      for (size_t i = 0; i < messageBytes_; ++i)
        message[i] = packByte(loadUnaligned<uint64_t>(bits + 8 * i));
    };
    bool found = false;
    ListJob list{{symbols, nullptr, 0, 1, stride_},
                 job_.steps,
                 job_.termination,
                 job_.listSize,
                 job_.memoryLimit,
                 listed_.data(),
                 listMetrics_.data(),
                 job_.known};
    list.isLast = [&](const uint8_t* bits) {
      pack(bits);
      return found = wanted(maskOf(message));
    };
    const size_t count = decodeList(plan_, list, inner_);
    if (count > 0 && !found) pack(listed_.data());
    if (count > 0) metric = listMetrics_[found ? count - 1 : 0];
    return found ? static_cast<int>(count) - 1 : -1;
  }

  void judge(size_t frame, const int8_t* symbols, uint8_t* message, double metric) {
    const Weight weight = plan_.isa.frames.weigh(symbols, stride_);
    double mask = maskOf(message);
    int rank = -1;
    if (weight.present >= job_.leastPresent) {
      const bool possible = !contradictsKnown(message);
      if (possible && wanted(mask)) {
        rank = 0;
      } else if (!possible || job_.listSize > 1) {
        rank = searchList(symbols, message, metric);
        mask = maskOf(message);
      }
    }
    job_.passed[frame] = rank >= 0;
    job_.ranks[frame] = rank;
    job_.foundMasks[frame] = mask;
    job_.fits[frame] = weight.magnitude ? static_cast<float>(1 - 2 * metric / weight.magnitude) : 0;

    const size_t bytes = ceilDiv(job_.payloadBits, 8);
    message[bytes - 1] &= 255 << (8 * bytes - job_.payloadBits);
    for (size_t i = 0; job_.lowBitFirst && i < bytes; ++i)
      message[i] = static_cast<uint8_t>(reverseEachByte(message[i]));
    std::copy_n(message, bytes, job_.payloads + frame * bytes);
  }

  const CodePlan& plan_;
  const ChannelJob& job_;
  const Context inner_;
  const Mapper mapper_;
  const size_t stride_, messageBits_, messageBytes_, pieceFrames_;
  int8_t* const rows_;
  std::vector<uint8_t> messages_, knownMask_, knownBits_, listed_;
  std::vector<double> metrics_, listMetrics_;
};

}  // namespace

void decodeChannel(const CodePlan& plan, const ChannelJob& job, const Context& context) {
  const size_t repeats = Mapper::mostRepeats(job.map);
  const Layout& layout = (plan.framePerLane ? plan.framePerLane : plan.statePerLane)->layout;
  const double cycles = job.map.symbols + layout.stepTime * job.steps / layout.sizes.frames();
  forEachShare(context, job.frames, cycles, [&](size_t first, size_t end, const Context& own) {
    ChannelRun(plan, job, repeats, end - first, own).decode(first, end);
  });
}

}  // namespace viterbi

#include "frames/channel.h"

#include <algorithm>

#include "decode/list.h"
#include "frames/map.h"
#include "io/scale.h"
#include "support/prefetch.h"

namespace viterbi {
namespace {

// A piece's symbols stay in cache from the map to the lists. The later rounds of a tail-biting
// search need more frames to fill their lanes.
size_t pieceSymbols(Termination termination) {
  return termination == Termination::kTailBiting ? 1 << 17 : 1 << 15;
}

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
        padded_(roundUp(job.map.positions, kMaxVectorBytes)),
        // An odd number of cache lines keeps rows out of each other's cache sets.
        stride_(padded_ | kMaxVectorBytes),
        messageBits_(job.steps * plan.code.inputs()),
        messageBytes_(ceilDiv(messageBits_, 8)),
        pieceFrames_(std::min(frames, roundUp(ceilDiv(pieceSymbols(job.termination), stride_),
                                              mapper_.groupFrames()))),
        rows_(reinterpret_cast<int8_t*>(context.workspaces->survivors.reserve(
            roundUp(pieceFrames_, mapper_.groupFrames()) * stride_))),
        messages_(pieceFrames_ * messageBytes_),
        knownMask_(job.known ? messageBytes_ : 0),
        knownBits_(knownMask_.size()),
        metrics_(pieceFrames_),
        valueBytes_(bitsPerValue(job.quantiser.format) / 8),
        plain_(job.quantiser.format == Format::kInt8 && job.quantiser.clip == 127 &&
               !job.quantiser.negate && !job.flips && repeats == 1) {
    // Rows are weighed with their padding.
    for (size_t i = 0; i < pieceFrames_; ++i)
      std::fill_n(rows_ + i * stride_ + padded_ - kMaxVectorBytes, kMaxVectorBytes, 0);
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
      for (size_t i = 0; i < count; ++i) {
        if (const size_t later = first + count + i; later < end)
          prefetch(job_.values, job_.offsets[later] * valueBytes_, job_.map.symbols * valueBytes_);
        judge(first + i, rows_ + i * stride_, &messages_[i * messageBytes_], metrics_[i]);
      }
    }
  }

 private:
  void read(size_t frame, int8_t* out) const {
    const size_t first = job_.offsets[frame], count = job_.map.symbols;
    SymbolInput input{job_.values, nullptr, first, 1, count, 0, job_.scale};
    if (job_.scale == 0 && valueBytes_ > 1)
      input.scale = job_.gain * chooseScale(job_.quantiser.format, job_.values, first, count);
    SymbolReader(plan_.isa, job_.quantiser, plan_.puncturing, input).read(0, 0, count, out);
    if (job_.flips) flipSigns(out, job_.flips + job_.flipOffsets[frame], count);
  }

  // Whether a whole group can be mapped from where it lies.
  bool readyAt(size_t first) const {
    const size_t end = first + mapper_.groupFrames();
    // The map reads up to a block past each frame, which the next one covers.
    if (!plain_ || end >= job_.frames) return false;
    const int64_t spacing = job_.map.symbols;
    bool even = spacing >= 16;
    for (size_t i = first; i < end; ++i) even &= job_.offsets[i + 1] - job_.offsets[i] == spacing;
    return even;
  }

  void gather(size_t first, size_t count) const {
    for (size_t done = 0; done < count; done += mapper_.groupFrames()) {
      const size_t group = std::min(mapper_.groupFrames(), count - done);
      Rows in = mapper_.inputs();
      if (readyAt(first + done)) {
        auto* const values = static_cast<uint8_t*>(const_cast<void*>(job_.values));
        in = {values + job_.offsets[first + done], job_.map.symbols};
      } else {
        for (size_t i = 0; i < group; ++i) read(first + done + i, mapper_.input(i));
      }
      mapper_.run(group, in, {reinterpret_cast<uint8_t*>(rows_) + done * stride_, stride_});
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
    const Weight weight = plan_.isa.frames.weigh(symbols, padded_);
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
  const size_t padded_, stride_, messageBits_, messageBytes_, pieceFrames_;
  int8_t* const rows_;
  std::vector<uint8_t> messages_, knownMask_, knownBits_, listed_;
  std::vector<double> metrics_, listMetrics_;
  const size_t valueBytes_;  // 0 for packed bits.
  const bool plain_;         // Whether the map alone does all that quantising would.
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

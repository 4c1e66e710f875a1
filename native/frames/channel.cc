#include "frames/channel.h"

#include <algorithm>

#include "decode/list.h"
#include "frames/map.h"
#include "frames/tally.h"
#include "io/scale.h"
#include "support/prefetch.h"

namespace viterbi {
namespace {

// A piece's symbols stay in cache from the map to the lists. The later rounds of a tail-biting
// search need more frames to fill their lanes.
size_t pieceSymbols(Termination termination) {
  return termination == Termination::kTailBiting ? 1 << 17 : 1 << 15;
}

// Fewer frames are picked one by one, as two transpositions would take longer.
constexpr size_t kFewestMapped = 8;

void flipSigns(int8_t* __restrict symbols, const uint8_t* __restrict flips, size_t count) {
  for (size_t i = 0; i < count; ++i) {
    const int8_t flip = flips[i] ? -1 : 0;
    symbols[i] = static_cast<int8_t>((symbols[i] ^ flip) - flip);
  }
}

// One thread's work.
class ChannelRun {
 public:
  ChannelRun(const ChannelPlan& channel, const ChannelJob& job, size_t frames,
             const Context& context)
      : channel_(channel),
        plan_(*channel.code),
        job_(job),
        inner_(innerOf(context)),
        mapper_(plan_.isa, channel.map, channel.repeats, frames, *context.workspaces),
        // An odd number of cache lines keeps rows out of each other's cache sets.
        stride_(roundUp(channel.map.positions, kMaxVectorBytes) | kMaxVectorBytes),
        messageBits_(channel.steps * plan_.code.inputs()),
        messageBytes_(channel.messageBytes()),
        pieceFrames_(std::min(frames, roundUp(ceilDiv(pieceSymbols(channel.termination), stride_),
                                              mapper_.groupFrames()))),
        rows_(reinterpret_cast<int8_t*>(context.workspaces->survivors.reserve(
            roundUp(pieceFrames_, mapper_.groupFrames()) * stride_))),
        metrics_(reinterpret_cast<double*>(context.workspaces->metrics.reserve(
            pieceFrames_ * (8 + messageBytes_) + FormReader::scratchBytes(channel.form) +
            joinedBytes()))),
        reader_(channel.form, plan_.isa, reinterpret_cast<uint8_t*>(metrics_ + pieceFrames_)),
        joined_(reinterpret_cast<uint8_t*>(metrics_ + pieceFrames_) +
                FormReader::scratchBytes(channel.form)),
        messages_(joined_ + joinedBytes()),
        knownMask_(job.known ? messageBytes_ : 0),
        knownBits_(knownMask_.size()),
        valueBytes_(bitsPerValue(channel.quantiser.format) / 8),
        plain_(channel.quantiser.format == Format::kInt8 && channel.quantiser.clip == 127 &&
               !channel.quantiser.negate && !job.flips && channel.repeats == 1) {
    // Rows are weighed with their padding.
    for (size_t i = 0; i < pieceFrames_; ++i)
      std::fill_n(rows_ + i * stride_ + channel.codedBytes - kMaxVectorBytes, kMaxVectorBytes, 0);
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
                     {channel_.steps, true},
                     channel_.termination,
                     channel_.candidates};
      block.messages = messages_;
      block.metrics = metrics_;
      decodeBlocks(plan_, block, inner_);
      for (size_t i = 0; i < count; ++i) {
        if (const size_t later = first + count + i; later < end)
          prefetch(job_.values, offsetOf(later) * valueBytes_, channel_.map.symbols * valueBytes_);
        judge(first + i, rows_ + i * stride_, messages_ + i * messageBytes_, metrics_[i]);
      }
      if (!job_.tallies) continue;
      tallyFrames(plan_,
                  {block.input, messages_, block.message, block.termination, nullptr, 0,
                   channel_.codedPositions(), job_.tallies + first * TallyJob::kSize},
                  inner_);
    }
  }

 private:
  // What the messages of one frame are judged by.
  struct Frame {
    size_t index;
    const int8_t* symbols;
    const double *masks, *masksEnd;
    double magnitude;
  };

  size_t joinedBytes() const {
    return roundUp(messageBytes_ + ceilDiv(channel_.uncodedBits, 8), 8);
  }

  size_t offsetOf(size_t frame) const {
    return job_.offsets ? job_.offsets[frame] : frame * channel_.map.symbols;
  }

  const int8_t* read(size_t frame, int8_t* out) const {
    const size_t first = offsetOf(frame), count = channel_.map.symbols;
    SymbolInput input{job_.values, nullptr, first, 1, count, 0, channel_.scale};
    if (channel_.scale == 0 && valueBytes_ > 1)
      input.scale =
          channel_.gain * chooseScale(channel_.quantiser.format, job_.values, first, count);
    SymbolReader(plan_.isa, channel_.quantiser, plan_.puncturing, input).read(0, 0, count, out);
    if (job_.flips) flipSigns(out, job_.flips + job_.flipOffsets[frame], count);
    return out;
  }

  // The spacing at which a whole group can be mapped from where it lies, or 0.
  size_t spacingAt(size_t first) const {
    const size_t last = first + mapper_.groupFrames() - 1;
    // The map reads up to a block past each frame.
    if (!plain_ || last == first || last >= job_.frames || offsetOf(last) < offsetOf(first) ||
        offsetOf(last) + channel_.map.symbols + 16 > job_.valueCount) {
      return 0;
    }
    const size_t spacing = offsetOf(first + 1) - offsetOf(first);
    bool even = true;
    for (size_t i = first; i < last; ++i) even &= offsetOf(i + 1) - offsetOf(i) == spacing;
    return even ? spacing : 0;
  }

  void pick(const int8_t* __restrict symbols, int8_t* __restrict row) const {
    const uint32_t* const from = channel_.from.data();
    const int8_t* const signs = channel_.signs.data();
    const size_t count = channel_.from.size();
    for (size_t i = 0; i < count; i += 4) {
      for (size_t j = i; j < i + 4; ++j) row[j] = symbols[from[j]];
    }
    for (size_t i = 0; i < count; ++i)
      row[i] = static_cast<int8_t>((row[i] + (row[i] == -128)) * signs[i]);
  }

  void gather(size_t first, size_t count) const {
    auto* const values = static_cast<int8_t*>(const_cast<void*>(job_.values));
    for (size_t done = 0; done < count; done += mapper_.groupFrames()) {
      const size_t group = std::min(mapper_.groupFrames(), count - done), frame = first + done;
      int8_t* const rows = rows_ + done * stride_;
      if (group < kFewestMapped && channel_.repeats == 1) {
        for (size_t i = 0; i < group; ++i)
          pick(plain_ ? values + offsetOf(frame + i) : read(frame + i, mapper_.input(0)),
               rows + i * stride_);
        continue;
      }
      Rows in = mapper_.inputs();
      if (const size_t spacing = spacingAt(frame)) {
        in = {reinterpret_cast<uint8_t*>(values) + offsetOf(frame), spacing};
      } else {
        for (size_t i = 0; i < group; ++i) read(frame + i, mapper_.input(i));
      }
      mapper_.run(group, in, {reinterpret_cast<uint8_t*>(rows), stride_});
    }
  }

  bool contradictsKnown(const uint8_t* message) const {
    uint8_t different = 0;
    for (size_t i = 0; i < knownMask_.size(); ++i)
      different |= (message[i] ^ knownBits_[i]) & knownMask_[i];
    return different != 0;
  }

  // With the hard decisions of the uncoded symbols after it.
  const uint8_t* whole(const uint8_t* message, const int8_t* symbols) const {
    if (channel_.uncodedBits == 0) return message;
    if (message != joined_) std::memcpy(joined_, message, messageBytes_);
    for (size_t i = 0; 8 * i < channel_.uncodedBits; ++i)
      joined_[messageBytes_ + i] =
          packByte(loadUnaligned<uint64_t>(symbols + channel_.codedBytes + 8 * i) >> 7);
    return joined_;
  }

  double* resultOf(const Frame& frame, size_t part) const {
    return job_.results + (frame.index * channel_.form.parts + part) * ChannelJob::kResults;
  }

  // Offers a message to the parts that have not passed, and returns how many pass with it. Those
  // that fail keep the best message. With a rank of -1, none passes.
  size_t offer(const Frame& frame, const uint8_t* message, double metric, int rank) {
    const Form& form = channel_.form;
    const uint8_t* const source = whole(message, frame.symbols);
    size_t passed = 0;
    for (size_t part = 0; part < form.parts; ++part) {
      double* const result = resultOf(frame, part);
      if (result[ChannelJob::kRank] >= 0) continue;
      double mask;
      const bool passes = reader_.check(part, source, mask) && rank >= 0 &&
                          frame.masks != frame.masksEnd &&
                          (*frame.masks < 0 || *frame.masks == mask ||
                           std::binary_search(frame.masks, frame.masksEnd, mask));
      if (!passes && rank > 0) continue;
      passed += passes;
      result[ChannelJob::kRank] = passes ? rank : -1;
      result[ChannelJob::kMask] = mask;
      result[ChannelJob::kFit] = frame.magnitude ? 1 - 2 * metric / frame.magnitude : 0;
      reader_.writePayload(job_.payloads + (frame.index * form.parts + part) * form.payloadBytes);
    }
    return passed;
  }

  // Leaves in `message` the last one that a part passed with, or else the best.
  void searchList(const Frame& frame, uint8_t* message, size_t failing) {
    listed_.resize(channel_.listSize * messageBits_ + 8);
    listMetrics_.resize(channel_.listSize);
    ListJob list{{frame.symbols, nullptr, 0, 1, stride_},
                 channel_.steps,
                 channel_.termination,
                 channel_.listSize,
                 channel_.memoryLimit,
                 listed_.data(),
                 listMetrics_.data(),
                 job_.known};
    int rank = 0;
    const auto isLast = [&](const uint8_t* bits) {
      for (size_t i = 0; i < messageBytes_; ++i)
        joined_[i] = packByte(loadUnaligned<uint64_t>(bits + 8 * i));
      const size_t passed = offer(frame, joined_, listMetrics_[rank], rank);
      if (rank++ == 0 || passed > 0) std::memcpy(message, joined_, messageBytes_);
      return (failing -= passed) == 0;
    };
    list.isLast = std::cref(isLast);
    decodeList(plan_, list, inner_);
  }

  void judge(size_t index, const int8_t* symbols, uint8_t* message, double metric) {
    const Weight weight = plan_.isa.frames.weigh(symbols, channel_.codedBytes);
    const int32_t* const range = job_.maskRanges ? job_.maskRanges + 2 * index : nullptr;
    const Frame frame{index, symbols, job_.masks + (range ? range[0] : 0),
                      job_.masks + (range ? range[1] : job_.maskCount), weight.magnitude};
    const size_t parts = channel_.form.parts;
    for (size_t part = 0; part < parts; ++part) resultOf(frame, part)[ChannelJob::kRank] = -1;
    const bool evident = weight.present >= job_.leastPresent, possible = !contradictsKnown(message);
    const size_t failing = parts - offer(frame, message, metric, evident && possible ? 0 : -1);
    if (failing > 0 && evident && (!possible || channel_.listSize > 1))
      searchList(frame, message, failing);
  }

  const ChannelPlan& channel_;
  const CodePlan& plan_;
  const ChannelJob& job_;
  const Context inner_;
  const Mapper mapper_;
  const size_t stride_, messageBits_, messageBytes_, pieceFrames_;
  int8_t* const rows_;
  // These four share one buffer, in this order.
  double* const metrics_;
  FormReader reader_;
  uint8_t *const joined_, *const messages_;
  std::vector<uint8_t> knownMask_, knownBits_, listed_;
  std::vector<double> listMetrics_;
  const size_t valueBytes_;  // 0 for packed bits.
  const bool plain_;         // Whether the map alone does all that quantising would.
};

}  // namespace

ChannelPlan::ChannelPlan(const ChannelSettings& settings, const SymbolMap& given, Form made)
    : ChannelSettings(settings),
      form(std::move(made)),
      codedBytes(roundUp(codedPositions(), kMaxVectorBytes)),
      to_(given.to, given.to + given.symbols),
      flips_(given.flips, given.flips + given.symbols) {
  const auto coded = static_cast<int32_t>(codedPositions());
  for (int32_t& to : to_) to += to >= coded ? static_cast<int32_t>(codedBytes) - coded : 0;
  map = {to_.data(), flips_.data(), to_.size(), uncodedBits ? codedBytes + uncodedBits : coded};
  repeats = Mapper::mostRepeats(map);
  from.resize(repeats == 1 ? roundUp(map.positions, 16) : 0);
  signs.resize(from.size());
  for (size_t i = 0; repeats == 1 && i < map.symbols; ++i) {
    if (to_[i] < 0) continue;
    from[to_[i]] = static_cast<uint32_t>(i);
    signs[to_[i]] = flips_[i] ? -1 : 1;
  }
}

void decodeChannel(const ChannelPlan& channel, const ChannelJob& job, const Context& context) {
  const CodePlan& plan = *channel.code;
  const Layout& layout = (plan.framePerLane ? plan.framePerLane : plan.statePerLane)->layout;
  const double cycles =
      channel.map.symbols + layout.stepTime * channel.steps / layout.sizes.frames();
  forEachShare(context, job.frames, cycles, [&](size_t first, size_t end, const Context& own) {
    ChannelRun(channel, job, end - first, own).decode(first, end);
  });
}

}  // namespace viterbi

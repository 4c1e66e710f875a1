// The call that takes a channel's frames to checked payloads.
#include <algorithm>

#include "calls/checks.h"
#include "calls/session.h"
#include "frames/channel.h"

namespace viterbi {
namespace {

bool allWithin(View<const int32_t> offsets, size_t length, size_t size) {
  return std::all_of(offsets.begin(), offsets.end(), [&](int32_t offset) {
    return offset >= 0 && length <= size && static_cast<size_t>(offset) <= size - length;
  });
}

}  // namespace

Status run(const DecodeChannel& call, Session& session) {
  const CodePlan& plan = call.plan;
  const Code& code = plan.code;
  require(!plan.puncturing.any() && plan.quantiser.format == Format::kInt8,
          "expected a plan for unpunctured bytes");
  const size_t frames = call.offsets.size, messageBits = call.messageSteps * code.inputs();
  const size_t tail = call.termination == Termination::kZeroTail ? code.longestMemory() : 0;
  ChannelJob job{};
  job.quantiser = quantiserOf(call);
  job.values = call.values.data;
  job.scale = call.scale;
  job.gain = call.gain;
  job.frames = frames;
  job.offsets = call.offsets.data;
  job.map = mapOf(call.to, call.mapFlips, (call.messageSteps + tail) * code.outputs());
  require(allWithin(call.offsets, job.map.symbols, countValues(call.values, call.format)),
          "the frames run past the symbols");
  if (call.flips) {
    require(call.flipOffsets && call.flipOffsets->size == frames &&
                allWithin(*call.flipOffsets, job.map.symbols, call.flips->size),
            "the frames run past the flips");
    job.flips = call.flips->data;
    job.flipOffsets = call.flipOffsets->data;
  }

  job.steps = call.messageSteps;
  job.termination = call.termination;
  job.candidates = call.candidates;
  job.listSize = call.listSize;
  require(call.listSize > 0 && call.memoryLimit >= 0, "a list needs a size and some memory");
  if (!fits(call.messageSteps + 1, size_t{8} * plan.states() + 2048, SIZE_MAX) ||
      !fits(call.listSize, messageBits, SIZE_MAX / 2))
    return Status::kOutOfMemory;
  job.memoryLimit = static_cast<uint64_t>(std::min<double>(call.memoryLimit, 0x1p63));
  require(!call.known || call.known->size == messageBits, "expected an entry per message bit");
  job.known = call.known ? call.known->data : nullptr;

  job.crc = call.crc ? &session.crc(crcKeyOf(*call.crc)) : nullptr;
  job.payloadBits = call.payloadBits;
  require(
      call.payloadBits > 0 && call.payloadBits + (job.crc ? job.crc->width() : 0) <= messageBits,
      "the payload and its CRC run past the message");
  job.masks = call.masks ? call.masks->begin() : nullptr;
  job.masksEnd = call.masks ? call.masks->end() : nullptr;
  require(!call.masks || call.masks->size > 0, "expected a mask");
  job.leastPresent = call.leastPresent;
  job.lowBitFirst = call.lowBitFirst;

  require(fits(frames, ceilDiv(call.payloadBits, 8), call.payloads.size) &&
              std::min({call.passed.size, call.ranks.size, call.foundMasks.size, call.fits.size}) >=
                  frames,
          "the output is too short");
  job.payloads = call.payloads.data;
  job.passed = call.passed.data;
  job.ranks = call.ranks.data;
  job.foundMasks = call.foundMasks.data;
  job.fits = call.fits.data;
  if (!levelsFit(job.quantiser, {call.values.data, nullptr, 0, 1, call.values.size}))
    return Status::kLevelTooLarge;

  decodeChannel(plan, job, session.context(call.threads));
  return Status::kOk;
}

}  // namespace viterbi

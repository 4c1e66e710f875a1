// The calls that prepare a channel, and take its frames to checked payloads.
#include <algorithm>

#include "calls/checks.h"
#include "calls/session.h"
#include "frames/channel.h"
#include "frames/tally.h"

namespace viterbi {
namespace {

bool allWithin(View<const int32_t> offsets, size_t length, size_t size) {
  return std::all_of(offsets.begin(), offsets.end(), [&](int32_t offset) {
    return offset >= 0 && length <= size && static_cast<size_t>(offset) <= size - length;
  });
}

template <class T>
T* dataOf(const std::optional<View<T>>& view) {
  return view ? view->data : nullptr;
}

}  // namespace

Status run(const PlanChannel& call, Session& session) {
  const CodePlan& plan = call.plan;
  require(!plan.puncturing.any() && plan.quantiser.format == Format::kInt8,
          "expected a plan for unpunctured bytes");
  require(call.messageSteps > 0 && call.to.size > 0, "a frame needs a step and a symbol");
  require(call.listSize > 0 && call.memoryLimit >= 0, "a list needs a size and some memory");
  require(call.checks.size % Form::kCheckWords == 0 && call.checks.size <= 64 * Form::kCheckWords,
          "expected up to 64 whole checks");
  if (!fits(call.messageSteps + 1, size_t{8} * plan.states() + 2048, SIZE_MAX) ||
      !fits(call.listSize, call.messageSteps * plan.code.inputs(), SIZE_MAX / 2))
    return Status::kOutOfMemory;
  const ChannelSettings settings{session.plans().at(call.planHandle()).code,
                                 quantiserOf(call),
                                 call.scale,
                                 call.gain,
                                 call.messageSteps,
                                 call.uncodedBits,
                                 call.termination,
                                 call.candidates,
                                 call.listSize,
                                 static_cast<uint64_t>(std::min<double>(call.memoryLimit, 0x1p63))};
  const size_t positions = settings.codedPositions() + call.uncodedBits;
  auto channel = std::make_unique<const ChannelPlan>(
      settings, mapOf(call.to, call.mapFlips, positions),
      Form(call.checks.data, call.checks.size / Form::kCheckWords, call.picks.data, call.picks.size,
           call.parts, call.payloadBytes, 8 * settings.messageBytes() + call.uncodedBits));
  const size_t bytes = 5 * (call.to.size + positions) + 2048 * call.checks.size;
  call.channel =
      static_cast<double>(session.plans().add({nullptr, nullptr, std::move(channel), bytes}));
  return Status::kOk;
}

Status run(const DecodeChannel& call, Session& session) {
  static constexpr double kOnlyZero = 0;
  const ChannelPlan& plan = call.plan;
  const size_t frames = call.frames, symbols = plan.map.symbols;
  const size_t values = countValues(call.values, plan.quantiser.format);
  require(call.offsets ? call.offsets->size == frames && allWithin(*call.offsets, symbols, values)
                       : fits(frames, symbols, values),
          "the frames run past the symbols");
  require(!call.flips || (call.flipOffsets && call.flipOffsets->size == frames &&
                          allWithin(*call.flipOffsets, symbols, call.flips->size)),
          "the frames run past the flips");
  const size_t masks = call.masks ? call.masks->size : 1;
  if (const auto& ranges = call.maskRanges) {
    require(ranges->size / 2 == frames && allWithin(*ranges, 0, masks),
            "the frames run past the masks");
    for (size_t i = 0; i < frames; ++i)
      require(ranges->data[2 * i] <= ranges->data[2 * i + 1], "a range of masks runs backwards");
  }
  require(!call.known || call.known->size == plan.steps * plan.code->code.inputs(),
          "expected an entry per message bit");
  require(fits(frames, plan.form.parts * plan.form.payloadBytes, call.payloads.size) &&
              fits(frames, plan.form.parts * ChannelJob::kResults, call.results.size) &&
              (!call.tallies || fits(frames, TallyJob::kSize, call.tallies->size)),
          "the output is too short");
  if (!levelsFit(plan.quantiser, {call.values.data, nullptr, 0, 1, call.values.size}))
    return Status::kLevelTooLarge;

  const ChannelJob job{call.values.data,
                       values,
                       frames,
                       call.leastPresent,
                       call.payloads.data,
                       call.results.data,
                       call.masks ? call.masks->data : &kOnlyZero,
                       masks,
                       dataOf(call.offsets),
                       dataOf(call.maskRanges),
                       dataOf(call.flipOffsets),
                       dataOf(call.flips),
                       dataOf(call.known),
                       dataOf(call.tallies)};
  decodeChannel(plan, job, session.context(call.threads));
  return Status::kOk;
}

}  // namespace viterbi

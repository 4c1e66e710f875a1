// Builds every kernel for the `Vec`, `shuffleBlock` and `unpackWord` defined just before. Each file
// in simd/ includes this once; the unnamed namespaces keep its instances apart from the other
// files'.
#pragma once

#include "kernels/cascade.h"
#include "kernels/checks.h"
#include "kernels/deferred.h"
#include "kernels/edges.h"
#include "kernels/frames/compare.h"
#include "kernels/frames/correlate.h"
#include "kernels/frames/galois.h"
#include "kernels/frames/map.h"
#include "kernels/frames/turn.h"
#include "kernels/io/quantise.h"
#include "kernels/io/unpack.h"
#include "kernels/rotation.h"
#include "kernels/soft.h"
#include "kernels/spread.h"

namespace viterbi {
namespace {

// This completes the types inside the target region. Left to the end of the file, GCC lays them
// out for the baseline CPU, and then clears the upper half of a vector that a function returns.
static_assert(sizeof(Vec<uint8_t>) == Vec<uint8_t>::kBytes &&
              sizeof(Vec<uint16_t>) == Vec<uint16_t>::kBytes &&
              sizeof(Vec<uint32_t>) == Vec<uint32_t>::kBytes);

// Only the combinations that a layout can ask for are compiled.
template <class V>
Kernel* newKernel(Layout& layout) {
  constexpr size_t kLaneBytes = sizeof(typename V::Lane);
  const bool cascade = std::holds_alternative<CascadeTables>(layout.tables);
  if constexpr (kHasLanes<V> && kLaneBytes == 2) {
    if (cascade && !layout.sizes.antipodal)
      return new CascadeKernel<V, true, false>(std::move(layout));
    using Known = CascadeTables::Known;
    if (cascade && std::get<CascadeTables>(layout.tables).known) {
      return new DeferredKernel<V, Known::kMemory, Known::kTapsOfA, Known::kTapsOfB>(
          std::move(layout));
    }
  }
  if constexpr (kHasLanes<V>) {
    if (cascade && layout.sizes.framePerLane) return new CascadeKernel<V, true>(std::move(layout));
  }
  if constexpr (kLaneBytes == 2 || kLaneBytes == 4) {
    if (cascade) return new CascadeKernel<V, false>(std::move(layout));
    if (std::holds_alternative<SpreadTables>(layout.tables))
      return new SpreadKernel<V>(std::move(layout));
  }
  if constexpr (kLaneBytes > 1) return new EdgeKernel<V>(std::move(layout));
  return nullptr;
}

template <class Lane, class... Wider>
std::unique_ptr<Kernel> makeKernel(Layout&& layout) {
  if constexpr (sizeof...(Wider) > 0) {
    if (layout.sizes.laneBytes != sizeof(Lane)) return makeKernel<Wider...>(std::move(layout));
  }
  return std::unique_ptr<Kernel>(newKernel<Vec<Lane>>(layout));
}

template <class V>
std::unique_ptr<LoneKernel> makeLoneKernel([[maybe_unused]] Layout&& layout) {
  if constexpr (kHasLanes<V>) return std::unique_ptr<LoneKernel>(newRotationKernel<V>(layout));
  return nullptr;
}

std::unique_ptr<SoftKernel> makeSoftKernel(SoftLayout&& layout) {
  using Narrow = std::conditional_t<kLanes<Vec<uint32_t>> == 1, uint32_t, uint16_t>;
  if (layout.laneBytes == 2) {
    return std::unique_ptr<SoftKernel>(new MapKernel<Vec<Narrow>>(std::move(layout)));
  }
  return std::unique_ptr<SoftKernel>(new MapKernel<Vec<uint32_t>>(std::move(layout)));
}

template <class... Lanes>
Isa describeIsa(IsaName name) {
  using V = Vec<uint32_t>;
  using Bytes = Vec<uint8_t>;
  using Sums = Vec<std::conditional_t<kHasLanes<V>, uint16_t, uint32_t>>;
  return {name,
          kLanes<V> == 1 ? 0 : V::kBytes,
          makeKernel<Lanes...>,
          makeLoneKernel<Vec<uint16_t>>,
          makeSoftKernel,
          quantise,
          distances,
          depuncture,
          unpack,
          markSigns,
          countCheck,
          {measureLevel, turn<Bytes>, mapLanes<Bytes>, findPeaks<Sums>, compareSigns<Bytes>,
           weigh<Bytes>, combineRows<Bytes>, addMultiple<Bytes>}};
}

}  // namespace
}  // namespace viterbi

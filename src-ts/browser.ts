// All that runs without Node: the entry for browsers and Web Workers.
export { type BoundOptions, unionBound } from './analysis/bound.js';
export { type SimulatedPoint, type SimulateOptions, simulate } from './analysis/simulate.js';
export {
  type DistanceSpectrum,
  distanceSpectrum,
  freeDistance,
  isCatastrophic,
} from './analysis/spectrum.js';
export {
  ChannelDecoder,
  type ChannelDecoderOptions,
  type ChannelOptions,
} from './channel/decoder.js';
export { channels } from './channel/presets.js';
export type { ChannelResult } from './channel/result.js';
export type { Code } from './code/code.js';
export { type CodeLike, defineCode, fromReversedPolynomials } from './code/define.js';
export { fromParityChecks } from './code/dual.js';
export { type EncodeOptions, encode, StreamEncoder } from './code/encode.js';
export type { PresetName } from './code/presets.js';
export type { CodeSpec, Termination } from './code/spec.js';
export type { BatchOptions, DecodeOptions } from './decode/blocks.js';
export { type CrossCheckOptions, type CrossCheckResult, crossCheck } from './decode/cross-check.js';
export {
  type BatchResult,
  type DecodeResult,
  Decoder,
  type DecoderOptions,
} from './decode/decoder.js';
export type { ListEntry, ListOptions } from './decode/list.js';
export type { ManyOptions } from './decode/many.js';
export type { SoftOptions, SoftResult } from './decode/soft.js';
export { StreamDecoder } from './decode/stream-decoder.js';
export type { StreamOptions } from './decode/stream-settings.js';
export type { Isa } from './engine/engine.js';
export { type BackendInfo, backendInfo } from './engine/info.js';
export type { LinkLike } from './link/define.js';
export { encodeLink } from './link/encoder.js';
export type { LinkName } from './link/presets.js';
export type { LinkFrame } from './link/receive/reception.js';
export type { LinkReport } from './link/report.js';
export type { LayerAfterDecoder, LayerBeforeDecoder, LinkSpec } from './link/spec.js';
export { type DetectOptions, detect } from './plan/detect.js';
export { decodeLink, LinkDecoder, type LinkOptions, type LinkResult } from './plan/link-decoder.js';
export type { Guess } from './receiver/search/guess.js';
export { type ErrorCode, ViterbiError } from './support/errors.js';
export type { SymbolFormat } from './symbols/format.js';
export type { Symbols } from './symbols/input.js';
export { partialResponse, spectralNull, ungerboeck8psk } from './trellis/builders.js';
export {
  type TrellisBatchOptions,
  type TrellisBatchResult,
  TrellisDecoder,
  type TrellisDecoderOptions,
  type TrellisListEntry,
  type TrellisListOptions,
  type TrellisResult,
} from './trellis/decoder.js';
export { squaredFreeDistance } from './trellis/distance.js';
export { encodeTrellis } from './trellis/encode.js';
export { defineTrellis, type Trellis, type TrellisSpec } from './trellis/trellis.js';

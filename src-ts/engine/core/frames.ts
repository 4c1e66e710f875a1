// The work around the decoder, on the C++ core.
import type { CrcCode } from '../../outer/crc.js';
import type { SymbolFormat } from '../../symbols/format.js';
import {
  type CorrectJob,
  type CorrelateJob,
  type CrcJob,
  type FrameEngine,
  type GatherJob,
  LEVEL,
  type MapJob,
  PLACE,
  TALLY,
  type TallyJob,
} from '../frames.js';
import * as calls from './calls.js';
import { check, type Host, type Plan } from './host.js';
import { trimmed } from './pieces.js';

const crcKeys = new WeakMap<CrcCode, Uint32Array>();

/** `Crc::Key` in native/outer/crc.h. */
export function crcKeyOf(code: CrcCode): Uint32Array {
  let key = crcKeys.get(code);
  if (key === undefined) {
    const wide = [code.polynomial, code.init, code.xorOut];
    key = Uint32Array.of(
      code.width,
      +code.reflectIn,
      +code.reflectOut,
      +(code.byteOrder === 'little'),
      ...wide.flatMap((value) => [Number(value & 0xffffffffn), Number(value >> 32n)]),
    );
    crcKeys.set(code, key);
  }
  return key;
}

export class CoreFrameEngine implements FrameEngine {
  constructor(
    private readonly host: Host,
    private readonly plan: Plan,
  ) {}

  gather(job: GatherJob): void {
    check(this.host, calls.gather.run(this.host, this.plan.handle, job));
  }

  map(job: MapJob): void {
    check(this.host, calls.mapRows.run(this.host, this.plan.handle, job));
  }

  correlate(job: CorrelateJob): number {
    check(this.host, calls.correlate.run(this.host, this.plan.handle, job));
    return calls.correlate.found;
  }

  tally(job: TallyJob): void {
    check(this.host, calls.tallyFrames.run(this.host, this.plan.handle, job));
  }

  correct(job: CorrectJob): void {
    const { code, bytes, frames, stride, threads, depth, wordBytes, tries, weakest, changed } = job;
    const status = calls.correctWords.run(this.host, this.plan.handle, {
      field: code.field,
      firstRoot: code.firstRoot,
      rootStep: code.rootStep,
      parityBytes: code.parityBytes,
      dual: code.basis === 'dual',
      bytes,
      frames,
      stride,
      threads,
      depth,
      wordBytes,
      tries,
      weakest,
      changed,
    });
    check(this.host, status);
  }

  checkCrcs({ code, bytes, frames, stride, dataBits, masks }: CrcJob): void {
    const crc = crcKeyOf(code);
    check(
      this.host,
      calls.checkCrcs.run(this.host, { crc, bytes, frames, stride, dataBits, masks }),
    );
  }
}

/** The values in a piece, which bounds its copies. */
const PIECE_VALUES = 1 << 22;
/** Copying this many values takes about as long as another call. */
const GAP_VALUES = 1 << 14;

/** WebAssembly works on copies, so it is shown only what a call touches, a piece at a time. */
export class WasmFrameEngine extends CoreFrameEngine {
  constructor(
    host: Host,
    plan: Plan,
    private readonly format: SymbolFormat,
    private readonly inputs: number,
  ) {
    super(host, plan);
  }

  override gather(job: GatherJob): void {
    const { values, places, rowLength } = job;
    // With a partner at each end.
    const reach = Math.max(rowLength, job.levelFrom + job.levelValues) + 2;
    const count = places.length / PLACE.size;
    const firstOf = (row: number): number => places[row * PLACE.size + PLACE.start] - 1;
    for (let row = 0, end = 1; row < count; row = end++) {
      let [from, to] = [firstOf(row), firstOf(row) + reach];
      for (; end < count && (end - row) * reach < PIECE_VALUES; end++) {
        const first = firstOf(end);
        if (first > to + GAP_VALUES || first + reach < from - GAP_VALUES) break;
        from = Math.min(from, first);
        to = Math.max(to, first + reach);
      }
      from = this.format === 'packed' ? 0 : Math.max(0, from);
      const moved = places.slice(row * PLACE.size, end * PLACE.size);
      for (let at = PLACE.start; at < moved.length; at += PLACE.size) moved[at] -= from;
      super.gather({
        ...job,
        values: values.subarray(from, Math.max(0, to)),
        places: moved,
        rows: job.rows.subarray(row * rowLength, end * rowLength),
        levels: job.levels.subarray(row * LEVEL.size, end * LEVEL.size),
      });
    }
  }

  override tally(job: TallyJob): void {
    if (job.shapes) {
      super.tally(job);
      return;
    }
    const bytes = Math.ceil((job.messageSteps * this.inputs) / (job.packed ? 8 : 1));
    const together = Math.ceil(PIECE_VALUES / (job.frameValues + 1));
    for (let first = 0; first < job.frames; first += together) {
      const end = Math.min(job.frames, first + together);
      const part = {
        ...job,
        frames: end - first,
        firstValue: job.firstValue + first * job.frameValues,
        bits: job.bits.subarray(first * bytes, end * bytes),
        starts: job.starts?.subarray(first, end),
        tallies: job.tallies.subarray(first * TALLY.size, end * TALLY.size),
      };
      super.tally(trimmed(part, this.format));
    }
  }
}

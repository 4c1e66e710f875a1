// Loads the core as WebAssembly, and copies each call's arguments in and out of its memory.
import { arrayKind } from '../../support/check.js';
import { type CallArray, ELEMENT_CHOICES, STATUS, type Status } from './calls.js';
import type { Host } from './host.js';
import { wasmText } from './wasm-text.js';

/** What native/wasm/exports.cc exports. */
interface Exports {
  memory: { buffer: ArrayBuffer };
  _initialize(): void;
  open(): number;
  reserve(instance: number, bytes: number): number;
  call(
    instance: number,
    numbers: number,
    numberCount: number,
    arrays: number,
    arrayCount: number,
  ): Status;
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Exports };
};

const elementOf = (name: (typeof ELEMENT_CHOICES)[number]): number => ELEMENT_CHOICES.indexOf(name);
const ELEMENTS = new Map<string | undefined, number>([
  ['Int8Array', elementOf('int8')],
  ['Uint8Array', elementOf('uint8')],
  ['Int16Array', elementOf('int16')],
  ['Int32Array', elementOf('int32')],
  ['Uint32Array', elementOf('uint32')],
  ['Float32Array', elementOf('float32')],
  ['Float64Array', elementOf('float64')],
]);
/** The words of `Described` in exports.cc. */
const DESCRIBED = { element: 0, data: 1, size: 2, written: 3, words: 4 };
const MOST_ARGUMENT_BYTES = 2 ** 31 - 2 ** 20;
/** Its memory never shrinks, so an instance that has grown past this is dropped. */
const MOST_KEPT_BYTES = 256 << 20;

const padded = (bytes: number): number => 16 * Math.ceil(bytes / 16);

const bytesOf = (array: CallArray): Uint8Array | Int8Array =>
  array.BYTES_PER_ELEMENT === 1
    ? (array as Uint8Array)
    : new Uint8Array(array.buffer, array.byteOffset, array.byteLength);

class Failure {
  constructor(
    readonly status: Status,
    readonly reason: string,
  ) {}
}

/** One instance, with views of its memory. */
class Running {
  readonly exports: Exports;
  readonly handle: number;
  bytes = new Uint8Array(0);
  words = new Int32Array(0);
  doubles = new Float64Array(0);

  constructor(module: object) {
    const fail = (status: Status, reason: number): never => {
      const { bytes } = this.current();
      throw new Failure(
        status,
        String.fromCharCode(...bytes.subarray(reason, bytes.indexOf(0, reason))),
      );
    };
    // The C library asks for a few system calls, only to report why it aborts.
    const system = new Proxy({}, { get: () => () => 0 });
    this.exports = new WebAssembly.Instance(module, {
      host: { fail },
      wasi_snapshot_preview1: system,
    }).exports;
    this.exports._initialize();
    this.handle = this.exports.open();
  }

  /** Growing the memory empties the old views. */
  current(): this {
    if (this.bytes.length > 0) return this;
    const { buffer } = this.exports.memory;
    [this.bytes, this.words, this.doubles] = [
      new Uint8Array(buffer),
      new Int32Array(buffer),
      new Float64Array(buffer),
    ];
    return this;
  }

  call(numbers: Float64Array, arrays: (CallArray | undefined)[]): Status {
    const head = padded(numbers.byteLength + 4 * DESCRIBED.words * arrays.length);
    let size = head;
    for (const array of arrays) size += padded(array?.byteLength ?? 0);
    if (size > MOST_ARGUMENT_BYTES) throw new Failure(STATUS.outOfMemory, 'out of memory');
    const base = this.exports.reserve(this.handle, size);
    const described = (base + numbers.byteLength) / 4;

    const { bytes, words, doubles } = this.current();
    doubles.set(numbers, base / 8);
    for (
      let i = 0, at = described, data = base + head;
      i < arrays.length;
      i++, at += DESCRIBED.words
    ) {
      const array = arrays[i];
      words[at + DESCRIBED.element] = array
        ? (ELEMENTS.get(arrayKind(array)) ?? elementOf('other'))
        : elementOf('absent');
      words[at + DESCRIBED.data] = data;
      words[at + DESCRIBED.size] = array?.length ?? 0;
      if (array?.length) bytes.set(bytesOf(array), data);
      data += padded(array?.byteLength ?? 0);
    }
    const status = this.exports.call(
      this.handle,
      base,
      numbers.length,
      4 * described,
      arrays.length,
    );

    const after = this.current();
    for (let i = 0; i < numbers.length; i++) numbers[i] = after.doubles[base / 8 + i];
    for (
      let i = 0, at = described;
      i < arrays.length && status === STATUS.ok;
      i++, at += DESCRIBED.words
    ) {
      const array = arrays[i];
      const data = after.words[at + DESCRIBED.data];
      if (array?.length && after.words[at + DESCRIBED.written])
        bytesOf(array).set(after.bytes.subarray(data, data + array.byteLength));
    }
    return status;
  }
}

/** A failure cannot unwind C++ here, so it costs the instance. The next call makes another. */
class WasmHost implements Host {
  generation = 0;
  private running?: Running;
  private lastReason = '';
  private numbers = new Float64Array(0);

  constructor(private readonly module: object) {
    this.running = new Running(module);
  }

  reason(): string {
    return this.lastReason;
  }

  call(numbers: ArrayBuffer, ...arrays: (CallArray | undefined)[]): Status {
    if (this.numbers.buffer !== numbers) this.numbers = new Float64Array(numbers);
    try {
      this.running ??= new Running(this.module);
      return this.running.call(this.numbers, arrays);
    } catch (error) {
      this.drop();
      if (error instanceof RangeError) return STATUS.outOfMemory;
      if (!(error instanceof Failure)) throw error;
      this.lastReason = error.reason;
      return error.status;
    }
  }

  trim(): void {
    if ((this.running?.bytes.length ?? 0) > MOST_KEPT_BYTES) this.drop();
  }

  private drop(): void {
    this.running = undefined;
    this.generation++;
  }
}

let loaded: { host?: Host; loadError?: string } | undefined;

export function loadWasm(): { host?: Host; loadError?: string } {
  try {
    loaded ??= { host: new WasmHost(new WebAssembly.Module(moduleBytes())) };
  } catch (error) {
    loaded = { loadError: error instanceof Error ? error.message : String(error) };
  }
  return loaded;
}

function moduleBytes(): Uint8Array {
  if (typeof Buffer === 'function') return Buffer.from(wasmText(), 'base64');
  const text = atob(wasmText());
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

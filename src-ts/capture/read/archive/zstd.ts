// Undoes zstd. fzstd decodes the blocks, but checks nothing of a frame (RFC 8878, section 3.1).
import type { XXHashAPI } from 'xxhash-wasm' with { 'resolution-mode': 'import' };
import { type ByteSource, badFile } from '../bytes.js';
import { broken } from './compression.js';

const MAGIC = 0xfd2fb528;
const SKIPPABLE = 0x184d2a5;
/** zstd's own default limit. */
const MAX_WINDOW_BYTES = 128 << 20;
/** fzstd may copy the wrong bytes for a match from further back, without a word. */
const SURE_REACH_BYTES = 32 << 20;
const PIPE_IT = 'Pipe the file in through zstd -dc --long=31.';

const damaged = (flaw: string): never => broken('zstd', new Error(flaw));

async function take(packed: ByteSource, count: number): Promise<Buffer> {
  const head = await packed.peek(count);
  if (head.length < count) damaged('it is cut short');
  packed.drop(count);
  return Buffer.from(head.subarray(0, count));
}

interface Frame {
  header: Buffer;
  windowBytes: number;
  contentBytes?: number;
  hasChecksum: boolean;
}

async function readHeader(packed: ByteSource): Promise<Frame> {
  const flags = (await packed.peek(5))[4] ?? 0;
  const singleSegment = (flags & 32) !== 0;
  const idAt = singleSegment ? 5 : 6;
  const sizeAt = idAt + [0, 1, 2, 4][flags & 3];
  const sizeBytes = [Number(singleSegment), 2, 4, 8][flags >> 6];
  const header = await take(packed, sizeAt + sizeBytes);
  if (header.subarray(idAt, sizeAt).some((byte) => byte !== 0))
    badFile('The zstd data needs a dictionary. Pipe the file in through zstd -dc -D DICTIONARY.');
  const size = header.subarray(sizeAt).reduceRight((sum, byte) => 256 * sum + byte, 0);
  const contentBytes = sizeBytes === 0 ? undefined : size + (sizeBytes === 2 ? 256 : 0);
  const windowBytes = singleSegment
    ? (contentBytes as number)
    : 2 ** (10 + (header[5] >> 3)) * (1 + (header[5] & 7) / 8);
  if (windowBytes > MAX_WINDOW_BYTES)
    badFile(`The zstd window is over the limit of ${MAX_WINDOW_BYTES >> 20} MiB. ${PIPE_IT}`);
  return { header, windowBytes, contentBytes, hasChecksum: (flags & 4) !== 0 };
}

let hashes: Promise<XXHashAPI> | undefined;

async function loadHashes(): Promise<XXHashAPI> {
  const lacking = ['WebAssembly', 'TextEncoder'].find((name) => !(name in globalThis));
  if (lacking) badFile(`Verifying a zstd checksum needs ${lacking}, which is missing. ${PIPE_IT}`);
  hashes ??= import('xxhash-wasm').then(({ default: load }) => load());
  return hashes;
}

async function* frameContents(packed: ByteSource): AsyncGenerator<Uint8Array> {
  const { header, windowBytes, contentBytes, hasChecksum } = await readHeader(packed);
  const hash = hasChecksum ? (await loadHashes()).create64() : undefined;
  const { Decompress } = await import('fzstd');
  const blocks: Uint8Array[] = [];
  const inflater = new Decompress((block) => blocks.push(block));
  let length = 0;
  const reachesFar = (): boolean => Math.min(length, windowBytes) > SURE_REACH_BYTES;
  const fail = (flaw: string): never =>
    reachesFar()
      ? badFile(
          `The zstd data is broken (${flaw}), or has matches over ${SURE_REACH_BYTES >> 20} MiB back, which cannot be read here. ${PIPE_IT}`,
        )
      : damaged(flaw);

  let checksum: Buffer = Buffer.alloc(0);
  for (let last = false, before = [header]; !last; before = []) {
    const start = await take(packed, 3);
    const fields = start.readUIntLE(0, 3);
    const isRun = (fields & 6) === 2;
    const body = await take(packed, isRun ? 1 : fields >> 3);
    last = (fields & 1) !== 0;
    if (last && hash) checksum = await take(packed, 4);
    try {
      inflater.push(new Uint8Array(Buffer.concat([...before, start, body, checksum])), last);
    } catch (error) {
      fail((error as Error).message);
    }
    for (const block of blocks.splice(0)) {
      length += block.length;
      if (!hash && reachesFar())
        badFile(
          `The zstd data has a window of over ${SURE_REACH_BYTES >> 20} MiB and no checksum, so it cannot be read safely here. ${PIPE_IT}`,
        );
      hash?.update(block);
      yield block;
    }
  }
  if (length !== (contentBytes ?? length)) fail('wrong length');
  if (hash && Number(BigInt.asUintN(32, hash.digest())) !== checksum.readUInt32LE())
    fail('wrong checksum');
}

export async function* unzstd(packed: ByteSource): AsyncGenerator<Uint8Array> {
  for (let head = await packed.peek(4); head.length > 0; head = await packed.peek(4)) {
    const magic = head.length < 4 ? 0 : head.readUInt32LE();
    if (magic === MAGIC) {
      yield* frameContents(packed);
    } else if (magic >>> 4 === SKIPPABLE) {
      const size = (await take(packed, 8)).readUInt32LE(4);
      await packed.skip(size - 1);
      if (size > 0) await take(packed, 1);
    } else {
      damaged('something else follows a frame');
    }
  }
}

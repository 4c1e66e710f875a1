// Gives the rows of an array that is stored column by column.
import { readSync } from 'node:fs';
import { mkdtemp, open, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { badFile } from './bytes.js';

const BLOCK_BYTES = 16 << 20;
/** Beyond one block, every column costs a read per block. */
const MAX_COLUMNS = 1 << 16;

/** Where the column that is `index`th in C order is stored. */
function storedColumn(index: number, sides: readonly number[]): number {
  let stored = 0;
  for (let axis = sides.length - 1, rest = index; axis >= 0; axis--) {
    stored = stored * sides[axis] + (rest % sides[axis]);
    rest = Math.floor(rest / sides[axis]);
  }
  return stored;
}

function transposed(
  block: Uint8Array,
  rows: number,
  sides: number[],
  itemBytes: number,
): Uint8Array {
  const out = new Uint8Array(block.length);
  const rowBytes = block.length / rows;
  for (let column = 0; column * itemBytes < rowBytes; column++) {
    let from = storedColumn(column, sides) * rows * itemBytes;
    for (let to = column * itemBytes; to < out.length; to += rowBytes)
      for (let i = 0; i < itemBytes; i++) out[to + i] = block[from++];
  }
  return out;
}

/** An array of more than one block goes through a temporary file, since its source cannot seek. */
export async function* inRowOrder(
  chunks: AsyncIterable<Uint8Array>,
  [rows, ...sides]: number[],
  itemBytes: number,
  blockBytes = BLOCK_BYTES,
): AsyncGenerator<Uint8Array> {
  const columns = sides.reduce((a, b) => a * b, 1);
  const total = rows * columns * itemBytes;
  const check = (found: number): void => {
    if (found !== total)
      badFile(
        `The .npy header promises ${total} bytes, but ${found} follow. Copy or save the file again.`,
      );
  };
  let found = 0;
  if (total <= blockBytes) {
    const whole = new Uint8Array(total);
    for await (const chunk of chunks) {
      if (found + chunk.length <= total) whole.set(chunk, found);
      found += chunk.length;
    }
    check(found);
    yield transposed(whole, rows, sides, itemBytes);
    return;
  }
  if (columns > MAX_COLUMNS) {
    badFile(
      `The .npy array is in Fortran order, over ${BLOCK_BYTES >> 20} MiB and over ${MAX_COLUMNS} columns wide. Save array.ravel().`,
    );
  }
  const folder = await mkdtemp(join(tmpdir(), 'viterbi-'));
  const file = await open(join(folder, 'columns'), 'w+');
  const remove = (): Promise<void> => rm(folder, { recursive: true, force: true });
  try {
    // Where an open file can be removed, no crash leaves it behind.
    await remove().catch(() => {});
    for await (const chunk of chunks) {
      found += chunk.length;
      if (found <= total) await file.writeFile(chunk);
    }
    check(found);
    const most = Math.max(1, Math.floor(blockBytes / (columns * itemBytes)));
    for (let first = 0; first < rows; first += most) {
      const count = Math.min(most, rows - first);
      const length = count * itemBytes;
      const block = new Uint8Array(length * columns);
      for (let column = 0; column < columns; column++)
        readSync(file.fd, block, column * length, length, (column * rows + first) * itemBytes);
      yield transposed(block, count, sides, itemBytes);
    }
  } finally {
    await file.close();
    await remove();
  }
}

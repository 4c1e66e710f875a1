// Runs one task. The page ends the worker to stop it.
import { makePass } from '../../pass.mjs';
import type { Piece, Reply, Tasks } from '../messages.js';
import { decode, linkOf } from './decode.js';
import { measure } from './measure.js';

type Outputs<T> = Iterable<T> | AsyncIterable<T>;

const reply = (message: Reply<unknown>): void => postMessage(message);

/** The page answers in order. */
const readers: ((piece: Piece) => void)[] = [];

async function read(from: number, to: number): Promise<Uint8Array> {
  reply({ read: [from, to] });
  const piece = await new Promise<Piece>((resolve) => readers.push(resolve));
  if ('error' in piece) throw new Error(piece.error);
  return piece.bytes;
}

const TASKS: {
  [Name in keyof Tasks]: (input: Tasks[Name]['input']) => Outputs<Tasks[Name]['output']>;
} = {
  decode: (job) => decode(job, read),
  measure,
  checkLink(file) {
    linkOf(file);
    return [];
  },
  sample: () => [{ name: 'sample.cs8', bytes: new Uint8Array(makePass().symbols) }],
};

async function run<Name extends keyof Tasks>(
  name: Name,
  input: Tasks[Name]['input'],
): Promise<void> {
  try {
    for await (const output of TASKS[name](input)) reply({ output });
    reply({ done: true });
  } catch (error) {
    reply({ error: error instanceof Error ? error.message : String(error) });
  }
}

addEventListener('message', ({ data }) =>
  'name' in data ? run(data.name, data.input) : readers.shift()?.(data),
);

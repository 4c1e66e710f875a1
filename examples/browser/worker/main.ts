// Runs one task. The page ends the worker to stop it.
import { makePass } from '../../pass.mjs';
import type { Reply, Tasks } from '../messages.js';
import { decode, linkOf } from './decode.js';
import { measure } from './measure.js';

type Outputs<T> = Iterable<T> | AsyncIterable<T>;

const TASKS: {
  [Name in keyof Tasks]: (input: Tasks[Name]['input']) => Outputs<Tasks[Name]['output']>;
} = {
  decode,
  measure,
  async *checkLink(file) {
    yield* await linkOf(file).then(() => []);
  },
  sample: () => [new File([makePass().symbols], 'sample.cs8')],
};

const reply = (message: Reply<unknown>): void => postMessage(message);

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

addEventListener('message', ({ data }) => run(data.name, data.input));

// Writes the TypeScript side of the core's calls from their declaration in native/calls/fields.h.
//   node scripts/generate-calls.mjs [--print]
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const TARGET = 'src-ts/engine/core/calls.ts';
const ARRAY_TYPES = {
  int8_t: 'Int8Array',
  uint8_t: 'Uint8Array',
  int16_t: 'Int16Array',
  int32_t: 'Int32Array',
  uint32_t: 'Uint32Array',
  float: 'Float32Array',
  double: 'Float64Array',
};

const read = (path) => readFileSync(path, 'utf8').replace(/\s*\/\/.*/g, '');
const headers = readdirSync('native', { recursive: true })
  .filter((file) => file.endsWith('.h'))
  .map((file) => read(`native/${file}`))
  .join('\n');
const source = read('native/calls/fields.h');

const camel = (name) => name[0].toLowerCase() + name.slice(1);
const dashed = (name) => camel(name).replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
const listName = (name) => `${dashed(name).replaceAll('-', '_').toUpperCase()}_CHOICES`;
const membersOf = (name) =>
  new RegExp(`enum class ${name} {([^}]*)}`).exec(headers)[1].match(/(?<=\bk)\w+/g);
const choices = new Set(['Element']);

function fieldOf(line) {
  const [, name, reader, element, argument] =
    /(\w+) = (\w+)(?:<(\w+)>)?\((\w*).*\);$/.exec(line) ?? [];
  const value = `fields.${name}`;
  if (element || reader === 'anyInput') {
    const type = ARRAY_TYPES[element] ?? 'Values';
    return { kind: 'array', name, type, value, optional: reader.startsWith('optional'), reader };
  }
  if (['real', 'count', 'small'].includes(reader))
    return { kind: 'number', name, type: 'number', value };
  if (reader === 'flag')
    return { kind: 'number', name, type: 'boolean', value: `${value} ? 1 : 0` };
  if (reader === 'choice') {
    choices.add(argument);
    const list = listName(argument);
    return {
      kind: 'number',
      name,
      type: `(typeof ${list})[number]`,
      value: `${list}.indexOf(${value})`,
    };
  }
  if (reader?.endsWith('Plan')) return { kind: 'number', name, value: 'plan' };
  if (reader === 'result') return { kind: 'result', name };
  throw new Error(`fields.h has a line that is no field: ${line}`);
}

function fieldsOf(struct) {
  if (struct === 'FieldReader') return [];
  const [, base, body] = new RegExp(`struct ${struct} : (\\w+) {\n([^]*?)\n};`).exec(source);
  const lines = body.split('\n').filter((line) => !line.includes('using '));
  return [...fieldsOf(base), ...lines.map(fieldOf)];
}

// An absent array costs a short frame less where it is left off than where it is undefined.
function writeCrossing(arrays) {
  const values = arrays.map(({ value }) => value);
  const needed = arrays.findLastIndex(({ optional }) => !optional) + 1;
  const call = (count) => `host.call(${['buffer', ...values.slice(0, count)]})`;
  if (needed === values.length) return call(needed);
  return `${values.slice(needed).join(' || ')} ? ${call(values.length)} : ${call(needed)}`;
}

function writeCall(struct, number) {
  const fields = fieldsOf(struct);
  const [numbers, arrays, results] = ['number', 'array', 'result'].map((kind) =>
    fields.filter((field) => field.kind === kind),
  );
  if (results.length > 0 && fields.indexOf(results[0]) < fields.indexOf(numbers.at(-1))) {
    throw new Error(`${struct} declares a result before another number.`);
  }
  const lines = (list, write) => list.map(write).join('\n');
  const plan = numbers.some(({ value }) => value === 'plan') ? 'plan: number, ' : '';
  return `export interface ${struct}Fields {
    ${lines(
      fields.filter(({ type }) => type),
      ({ name, type, optional }) => `${name}${optional ? '?' : ''}: ${type};`,
    )}
  }

  export const ${camel(struct)} = {
    ${lines(results, ({ name }) => `${name}: 0,`)}
    run(host: Caller, ${plan}fields: ${struct}Fields): Status {
      let at = 0;
      numbers[at++] = ${number};
      ${lines(numbers, ({ value }) => `numbers[at++] = ${value};`)}
      const status = ${writeCrossing(arrays)};
      ${lines(results, ({ name }) => `this.${name} = numbers[at++];`)}
      return status;
    },
  };`.replace(/\n\s*\n(?= *return)/, '\n');
}

const structs = /using Calls =\s*std::tuple<([^>]*)>/.exec(source)[1].match(/\w+/g);
const calls = structs.map(writeCall);
const mostNumbers = Math.max(
  ...structs.map((struct) => 1 + fieldsOf(struct).filter(({ kind }) => kind !== 'array').length),
);
const text = `// Written by \`npm run generate\` from native/calls/fields.h. Edit that file, not this one.
// A call's results are properties of its object, valid until it runs again.
import type { Values } from '../../symbols/format.js';

export const STATUS = { ${membersOf('Status').map((name, i) => `${camel(name)}: ${i}`)} } as const;
export type Status = (typeof STATUS)[keyof typeof STATUS];

export type CallArray = Values | Int32Array | Uint32Array;

export interface Caller {
  /** The numbers are doubles. */
  call(numbers: ArrayBuffer, ...arrays: (CallArray | undefined)[]): Status;
}

${[...choices].map((name) => `export const ${listName(name)} = [${membersOf(name).map((member) => `'${dashed(member)}'`)}] as const;`).join('\n')}

// One buffer crosses the boundary faster than ten numbers do, or a Float64Array.
const buffer = new ArrayBuffer(8 * ${mostNumbers});
const numbers = new Float64Array(buffer);

${calls.join('\n\n')}
`;

const biome = createRequire(import.meta.url).resolve('@biomejs/biome/bin/biome');
const formatted = execFileSync(process.execPath, [biome, 'format', `--stdin-file-path=${TARGET}`], {
  input: text,
});
if (process.argv.includes('--print')) process.stdout.write(formatted);
else writeFileSync(TARGET, formatted);

// Builds and runs bench/osmocom-gsm.cc. Needs Debian's libosmocore-dev.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export function osmocom(folder) {
  const [program, input, output] = ['peer', 'in', 'out'].map((name) => join(folder, name));
  const source = fileURLToPath(new URL('../osmocom-gsm.cc', import.meta.url));
  execFileSync('c++', ['-O2', source, '-o', program, '-losmocoding', '-losmocore']);
  const run = (verb, kind, bytes, data) => {
    writeFileSync(input, data);
    const seconds = Number(execFileSync(program, [verb, kind, `${bytes}`, input, output]));
    return { seconds, data: readFileSync(output) };
  };
  return {
    send: (kind, bytes, payloads) => run('send', kind, bytes, payloads).data,
    receive(kind, bytes, symbols) {
      const { seconds, data } = run('receive', kind, bytes, symbols);
      const column = (keeps) => new Uint8Array(data).filter((_, i) => keeps(i % (2 + bytes)));
      return {
        seconds,
        passed: column((i) => i === 0),
        errors: column((i) => i === 1),
        payloads: column((i) => i > 1),
      };
    },
  };
}

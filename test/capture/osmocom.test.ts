// Runs the recipe of docs/migrating.md on every GSM code of an installed libosmocore.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { Decoder, defineCode, encode } from '../../src-ts/index.js';
import { ROOT, scratch } from '../support/files.js';

const HEADER = '/usr/include/osmocom/gsm/gsm0503.h';

/** Prints each code and a frame that libosmocore encoded, as a line of JSON. */
const printer = (names) => String.raw`
#include <stdio.h>
#include <stdlib.h>
#include <osmocom/gsm/gsm0503.h>
static void table(const char *name, const uint8_t (*rows)[2], int K) {
  printf("\"%s\":[", name);
  for (int s = 0; s < 1 << (K - 1); s++) printf("%s[%d,%d]", s ? "," : "", rows[s][0], rows[s][1]);
  printf("],");
}
static void print(const struct osmo_conv_code *c) {
  ubit_t in[2000], out[6000];
  printf("{\"N\":%d,\"K\":%d,\"len\":%d,\"term\":%d,", c->N, c->K, c->len, c->term);
  table("next_state", c->next_state, c->K);
  table("next_output", c->next_output, c->K);
  printf("\"puncture\":[");
  for (int i = 0; c->puncture && c->puncture[i] >= 0; i++) printf("%s%d", i ? "," : "", c->puncture[i]);
  printf("],\"message\":\"");
  for (int i = 0; i < c->len; i++) printf("%d", in[i] = rand() >> 8 & 1);
  printf("\",\"coded\":\"");
  for (int i = 0, n = osmo_conv_encode(c, in, out); i < n; i++) printf("%d", out[i]);
  puts("\"}");
}
int main(void) { ${names.map((name) => `print(&${name});`).join(' ')} }
`;

it.skipIf(!existsSync(HEADER))('the recipe gives every GSM code of libosmocore', () => {
  const names = readFileSync(HEADER, 'utf8').match(/(?<=osmo_conv_code )\w+(?=;)/g);
  const { write, path } = scratch();
  execFileSync('cc', [
    write('print.c', printer(names)),
    '-o',
    path('print'),
    '-losmogsm',
    '-losmocore',
  ]);
  const page = readFileSync(join(ROOT, 'docs/migrating.md'), 'utf8');
  const [recipe] = /^function fromOsmocom.*?^}/ms.exec(page);
  const fromOsmocom = new Function('defineCode', `return ${recipe}`)(defineCode);

  const codes = `${execFileSync(path('print'))}`
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(codes.length).toBeGreaterThanOrEqual(40);
  codes.forEach(({ message, coded, ...tables }, i) => {
    const code = fromOsmocom(tables);
    expect(encode(code, Uint8Array.from(message)).join(''), names[i]).toBe(coded);
    const soft = Int8Array.from(coded, (bit) => (bit === '1' ? -127 : 127));
    expect(
      new Decoder(code).decode(soft, { messageBits: tables.len }).bits.join(''),
      names[i],
    ).toBe(message);
  });
});

// Builds examples/browser into dist/page.html: one file, which opens without a server.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { build } from 'esbuild';

const PAGE = 'examples/browser';
const NODE = resolve(PAGE, 'worker/node.ts');
const { base64 } = JSON.parse(readFileSync('wasm/core.json', 'utf8'));

const withoutNode = {
  name: 'without Node',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^node:/ }, () => ({ path: NODE }));
    onResolve({ filter: /\/addon\.js$/ }, () => ({
      path: resolve('src-ts/engine/core/no-addon.ts'),
    }));
    onLoad({ filter: /wasm-text\.ts$/ }, () => ({
      contents: `export const wasmText = () => '${base64}';`,
    }));
  },
};

async function bundle(entry, options) {
  const { outputFiles } = await build({
    entryPoints: [`${PAGE}/${entry}`],
    tsconfig: `${PAGE}/tsconfig.json`,
    bundle: true,
    minify: true,
    write: false,
    logLevel: 'warning',
    ...options,
  });
  return outputFiles[0].text;
}

const worker = await bundle('worker/main.ts', { plugins: [withoutNode], inject: [NODE] });
const script = await bundle('page/main.ts', {
  plugins: [withoutNode],
  inject: [NODE],
  define: { WORKER_SOURCE: JSON.stringify(worker) },
});
const style = await bundle('style.css');

mkdirSync('dist', { recursive: true });
writeFileSync(
  'dist/page.html',
  readFileSync(`${PAGE}/index.html`, 'utf8')
    .replace(/<!--.*-->\s*/, '')
    .replace(
      /<meta http-equiv="refresh".*>/,
      () => `<style>${style}</style><script type="module">${script}</script>`,
    ),
);

// Draws the headline chart: node bench/peers.mjs --json | node bench/chart.mjs > docs/speed.svg
import { json } from 'node:stream/consumers';

const SHOWN = /^K=7 1\/2, (batch of|one 256-bit|one 40-bit)|GSM|^K=9 1\/2, batch/;
const [LEFT, BAR, WIDTH] = [190, 340, 780];

const { results, isa } = await json(process.stdin);
const parts = [];
let y = 8;
for (const { work, decoders } of results.filter(({ work }) => SHOWN.test(work))) {
  y += 28;
  parts.push(`<text x="12" y="${y}" font-weight="bold">${work}</text>`);
  for (const { decoder, mbps, bitErrorRate } of decoders.toSorted((a, b) => b.mbps - a.mbps)) {
    const length = Math.round((BAR * mbps) / Math.max(...decoders.map((one) => one.mbps)));
    const ours = decoder === decoders[0].decoder;
    const loss = bitErrorRate / decoders[0].bitErrorRate;
    const note = loss > 1.15 ? `, ${loss.toFixed(1)}× the bit errors` : '';
    y += 22;
    parts.push(
      `<text x="${LEFT - 8}" y="${y}" text-anchor="end">${decoder}</text>`,
      `<rect x="${LEFT}" y="${y - 13}" width="${length}" height="17" fill="${ours ? '#0b62a4' : '#aab4bd'}"/>`,
      `<text x="${LEFT + length + 6}" y="${y}">${mbps.toFixed(mbps < 10 ? 1 : 0)} Mbit/s${note}</text>`,
    );
  }
}
const height = y + 44;
console.log(`<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" font-family="sans-serif" font-size="13">
<title>Decoding speed beside other decoders</title><rect width="100%" height="100%" fill="#fff"/>
${parts.join('\n')}
<text x="12" y="${y + 30}" fill="#555">One core, ${isa.toUpperCase()}, noisy 8-bit soft input. Each group has its own scale.</text>
</svg>`);

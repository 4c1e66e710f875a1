// Sends a message at a steady rate over many local connections, and reports how long the 23-byte answers take.
import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout } from 'node:timers/promises';

const [{ port, message, connections, perSecond, seconds }] = await once(process, 'message');
const bytes = Buffer.from(message);
const delays = [];
const clients = await Promise.all(
  Array.from({ length: connections }, async () => {
    const client = {
      socket: connect({ port, host: '127.0.0.1', noDelay: true }),
      sent: [],
      got: 0,
    };
    client.socket.on('data', ({ length }) => {
      for (client.got += length; client.got >= 23; client.got -= 23)
        delays.push(performance.now() - client.sent.shift());
    });
    await once(client.socket, 'connect');
    return client;
  }),
);
const [start, total] = [performance.now(), perSecond * seconds];
for (let count = 0; count < total; await setTimeout(1)) {
  for (; count < Math.min(total, ((performance.now() - start) * perSecond) / 1000); count++) {
    const { socket, sent } = clients[count % connections];
    sent.push(performance.now());
    socket.write(bytes);
  }
}
while (delays.length < total) await setTimeout(10);
// The first second warms both sides up.
const sorted = Float64Array.from(delays.slice(perSecond)).sort();
const at = (share) => sorted[Math.floor(share * sorted.length)];
process.send({ median: at(0.5), worst: at(0.99) }, () => process.exit());

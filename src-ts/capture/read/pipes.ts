// Named pipes. Opening or reading one through the thread pool blocks until its other end acts, and
// nothing can interrupt that, so they are opened without blocking.
import { close, constants, open, read } from 'node:fs';
import { Socket } from 'node:net';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';

const POLL = { bytes: 1 << 16, firstMs: 1, longestMs: 20 };

const openAtOnce = (path: string, mode: number): Promise<number> =>
  promisify(open)(path, mode | constants.O_NONBLOCK);

/** A read gives 0 bytes while there is no writer, and EAGAIN while one is silent. */
function polled(fd: number): Readable {
  let hadWriter = false;
  let timer: NodeJS.Timeout | undefined;
  const poll = (waitMs: number): void => {
    const room = Buffer.allocUnsafe(POLL.bytes);
    read(fd, room, 0, room.length, null, (error, count) => {
      if (stream.destroyed) return;
      if (error && error.code !== 'EAGAIN') return void stream.destroy(error);
      if (!error && (count > 0 || hadWriter))
        stream.push(count > 0 ? room.subarray(0, count) : null);
      else timer = setTimeout(poll, waitMs, Math.min(POLL.longestMs, 2 * waitMs));
      hadWriter ||= error !== null || count > 0;
    });
  };
  const stream: Readable = new Readable({
    read: () => poll(POLL.firstMs),
    destroy(error, done) {
      clearTimeout(timer);
      close(fd, () => done(error));
    },
  });
  return stream;
}

/** On macOS a socket never sees a pipe's end (nodejs/node#45210). */
export async function readPipe(
  path: string,
  polls = process.platform === 'darwin',
): Promise<Readable> {
  const fd = await openAtOnce(path, constants.O_RDONLY);
  return polls ? polled(fd) : new Socket({ fd, readable: true, writable: false });
}

export async function writePipe(path: string, signal?: AbortSignal): Promise<Socket> {
  for (;;) {
    try {
      return new Socket({
        fd: await openAtOnce(path, constants.O_WRONLY),
        readable: false,
        writable: true,
      });
    } catch (error) {
      // It has no reader yet.
      if ((error as NodeJS.ErrnoException).code !== 'ENXIO') throw error;
      await sleep(POLL.longestMs);
      signal?.throwIfAborted();
    }
  }
}

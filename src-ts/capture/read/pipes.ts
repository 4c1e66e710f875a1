// Named pipes. Opening or reading one through the thread pool blocks until its other end acts, and
// nothing can interrupt that; as a socket it is polled.
import { constants, open } from 'node:fs';
import { Socket } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { promisify } from 'node:util';

export async function openPipe(
  path: string,
  direction: 'read' | 'write',
  signal?: AbortSignal,
): Promise<Socket> {
  const readable = direction === 'read';
  for (;;) {
    try {
      const fd = await promisify(open)(
        path,
        (readable ? constants.O_RDONLY : constants.O_WRONLY) | constants.O_NONBLOCK,
      );
      return new Socket({ fd, readable, writable: !readable });
    } catch (error) {
      // It has no reader yet.
      if ((error as NodeJS.ErrnoException).code !== 'ENXIO') throw error;
      await setTimeout(20);
      signal?.throwIfAborted();
    }
  }
}

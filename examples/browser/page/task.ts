// Each task has a worker of its own, so that it can be stopped at any point.
import type { Piece, Reply, Tasks } from '../messages.js';

/** The build puts the worker's script here. A page without a server cannot load a second file. */
declare const WORKER_SOURCE: string;

const script = URL.createObjectURL(new Blob([WORKER_SOURCE], { type: 'text/javascript' }));

export const pieceOf = (file: File, from: number, to: number): Promise<Piece> =>
  file
    .slice(from, to)
    .arrayBuffer()
    .then(
      (buffer) => ({ bytes: new Uint8Array(buffer) }),
      () => ({
        error: `${file.name} cannot be read. It may have changed since it was chosen, or be a folder. Choose it again.`,
      }),
    );

/** The task may read `file`. Returns a function that stops it, after which nothing more is heard. */
export function startTask<Name extends keyof Tasks>(
  name: Name,
  input: Tasks[Name]['input'],
  onOutput: (output: Tasks[Name]['output']) => void,
  onEnd: (error?: string) => void,
  file?: File,
): () => void {
  const worker = new Worker(script);
  const stop = (): void => {
    worker.onmessage = worker.onerror = null;
    worker.terminate();
  };
  const end = (error?: string): void => {
    stop();
    onEnd(error);
  };
  worker.onerror = ({ message }) => end(`The decoder did not start in this browser: ${message}`);
  worker.onmessage = ({ data }: MessageEvent<Reply<Tasks[Name]['output']>>) => {
    if ('output' in data) onOutput(data.output);
    else if ('read' in data)
      pieceOf(file as File, ...data.read).then((piece) => worker.postMessage(piece));
    else end('error' in data ? data.error : undefined);
  };
  worker.postMessage({ name, input });
  return stop;
}

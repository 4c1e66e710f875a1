const given = new Set<string>();

/** Once per process and `topic`. In Node it is a process warning, which a program can catch or mute. */
export function warnOnce(topic: string, message: string): void {
  if (given.has(topic)) return;
  given.add(topic);
  if (typeof globalThis.process?.emitWarning === 'function')
    globalThis.process.emitWarning(message, 'ViterbiWarning');
  else console.warn(message);
}

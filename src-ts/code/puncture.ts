/** Converts between coded positions and sent symbols. */
export class Puncturing {
  readonly pattern: Uint8Array;
  readonly any: boolean;
  private readonly sentPositions: Int32Array;
  private readonly sentBeforePhase: Int32Array;

  constructor(pattern: readonly number[] = [1]) {
    // The constructor would iterate, which is slow and copies a frozen list.
    const flags = new Uint8Array(pattern.length);
    for (let phase = 0; phase < flags.length; phase++) flags[phase] = pattern[phase];
    this.pattern = flags;
    this.any = flags.includes(0);
    this.sentBeforePhase = new Int32Array(flags.length);
    let sent = 0;
    for (let phase = 0; phase < flags.length; sent += flags[phase++])
      this.sentBeforePhase[phase] = sent;
    this.sentPositions = new Int32Array(sent);
    for (let phase = 0; phase < flags.length; phase++)
      if (flags[phase]) this.sentPositions[this.sentBeforePhase[phase]] = phase;
  }

  sentBefore(position: number): number {
    const period = this.pattern.length;
    const periods = Math.floor(position / period);
    return periods * this.sentPositions.length + this.sentBeforePhase[position - periods * period];
  }

  /** The coded position of sent symbol `index`. */
  positionOf(index: number): number {
    const sent = this.sentPositions.length;
    const periods = Math.floor(index / sent);
    return periods * this.pattern.length + this.sentPositions[index - periods * sent];
  }
}

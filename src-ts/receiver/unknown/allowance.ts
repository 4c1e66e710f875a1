/** Alarms that come to nothing cost time, so there is an allowance that grows with the input. */
export class Allowance {
  private left: number;
  private position = 0;

  constructor(
    private readonly symbolsPerTry: number,
    private readonly most = 24,
  ) {
    this.left = most;
  }

  take(position: number): boolean {
    this.left = Math.min(
      this.most,
      this.left + Math.max(0, position - this.position) / this.symbolsPerTry,
    );
    this.position = position;
    if (this.left < 1) return false;
    this.left--;
    return true;
  }

  refund(): void {
    this.left++;
  }
}

/** The share of symbols with the wrong sign, from samples that each stand for many. */
export class ErrorRate {
  private wrong = 0;
  private weight = 0;

  add(wrong: number, present: number, weight: number): void {
    if (present === 0) return;
    this.wrong += (weight * wrong) / present;
    this.weight += weight;
  }

  /** NaN if there was nothing to judge. */
  get value(): number {
    return this.wrong / this.weight;
  }
}

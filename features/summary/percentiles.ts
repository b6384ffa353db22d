import { percentiles } from '../../engine/aggregates/percentile';

/** Some slots' averages of one gauge. A percentile needs them all, so each takes four bytes where it can. */
export class Averages {
  private values: Int32Array | Float64Array = new Int32Array(96);
  private count = 0;

  add(units: number): void {
    if (Number.isNaN(units)) return;
    if (this.count === this.values.length) {
      const full = this.values;
      this.values = new (full instanceof Int32Array ? Int32Array : Float64Array)(Math.ceil(1.5 * full.length));
      this.values.set(full);
    }
    if ((units | 0) !== units && this.values instanceof Int32Array) this.values = Float64Array.from(this.values);
    this.values[this.count++] = units;
  }

  /** The nearest rank, in the units of the rows. */
  percentile(percent: number): number | null {
    if (this.count === 0) return null;
    const [ends, highs] = [Uint32Array.of(this.count), this.values.subarray(0, this.count)];
    const chunk = { groups: undefined, ends, highs, lows: undefined, long: undefined };
    return percentiles([chunk], { counts: Float64Array.of(this.count), forms: Float64Array.of(1) }, percent).limbs[0]!;
  }
}

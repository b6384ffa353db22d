/** A small, fast source of numbers (a Weyl sequence through MurmurHash3's mixer). A seed fixes them on every host. */
export class SeededRandom {
  private state: number;

  /** `seed` is a whole number from 0 to 2^32 - 1. */
  constructor(seed: number) {
    this.state = mix(seed);
  }

  /** From 0 up to, but not including, 1. */
  fraction(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    return (mix(this.state) >>> 0) / 2 ** 32;
  }

  between(low: number, high: number): number {
    return low + (high - low) * this.fraction();
  }

  /** A whole number from 0 to `count` - 1. */
  below(count: number): number {
    return Math.floor(count * this.fraction());
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }
}

function mix(bits: number): number {
  const once = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}

import { writeFileSync } from 'node:fs';

const BUFFER_BYTES = 1 << 20;
const LONGEST_LINE_BYTES = 4096;
const [LINE_FEED, MINUS, POINT, ZERO] = [0x0a, 0x2d, 0x2e, 0x30];

/** Writes short lines without making a string for each, since a data set has tens of millions. */
export class TextSink {
  private readonly buffer = Buffer.allocUnsafe(BUFFER_BYTES);
  private length = 0;

  constructor(private readonly file: number) {}

  line(text: string): void {
    this.length += this.buffer.write(text, this.length);
    this.endLine();
  }

  bytes(source: Uint8Array, start = 0, end = source.length): void {
    const { buffer } = this;
    let at = this.length;
    for (let index = start; index < end; index++) buffer[at++] = source[index]!;
    this.length = at;
  }

  /** Rounded to `decimals` places, without trailing zeros. Its digits must fit in 31 bits. */
  decimal(value: number, decimals: number): void {
    let places = 0;
    let scaled = Math.abs(value);
    for (; places < decimals; places++) scaled *= 10;
    let digits = Math.round(scaled) | 0;
    for (; places > 0 && digits % 10 === 0; places--) digits = (digits / 10) | 0;

    if (value < 0 && digits > 0) this.buffer[this.length++] = MINUS;
    let width = 1;
    for (let rest = digits; rest >= 10 || width <= places; rest = (rest / 10) | 0) width++;
    this.length += places > 0 ? width + 1 : width;
    for (let written = 0, at = this.length; written < width; written++, digits = (digits / 10) | 0) {
      if (written === places && places > 0) this.buffer[--at] = POINT;
      this.buffer[--at] = ZERO + (digits % 10);
    }
  }

  endLine(): void {
    this.buffer[this.length++] = LINE_FEED;
    if (this.length > BUFFER_BYTES - LONGEST_LINE_BYTES) this.flush();
  }

  flush(): void {
    writeFileSync(this.file, this.buffer.subarray(0, this.length));
    this.length = 0;
  }
}

export const CLOCK_BYTES = '00:00:00,'.length;

/** `00:00:00,00:00:01,…` */
export function clockFaces(): Buffer {
  const sixty = Array.from({ length: 60 }, (_, number) => `${number}`.padStart(2, '0'));
  const minutes = sixty.slice(0, 24).flatMap((hour) => sixty.map((minute) => `${hour}:${minute}`));
  return Buffer.from(minutes.map((minute) => sixty.map((second) => `${minute}:${second},`).join('')).join(''));
}

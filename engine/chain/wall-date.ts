/** A time on the wall, as a job's functions see it. `getHours()` and its like must not follow the machine's zone. */
export class WallDate extends Date {
  override getTimezoneOffset(): number {
    return 0;
  }

  override toString(): string {
    return Number.isNaN(this.getTime()) ? super.toString() : `${this.toDateString()} ${this.toTimeString()}`;
  }

  override toDateString(): string {
    return this.toUTCString().replace(/^(\w+), (\d+) (\w+) (\S+) .*/, '$1 $3 $2 $4');
  }

  override toTimeString(): string {
    return this.toUTCString().replace(/.* (\S+) GMT$/, '$1 GMT+0000');
  }
}

const ofDate = Date.prototype as unknown as Record<string, (...given: unknown[]) => unknown>;

function define(name: string, value: unknown): void {
  Object.defineProperty(WallDate.prototype, name, { value, writable: true, configurable: true });
}

for (const name of Object.getOwnPropertyNames(ofDate)) {
  if (/^[gs]etUTC/.test(name)) define(name.replace('UTC', ''), ofDate[name]);
  if (name.startsWith('toLocale'))
    define(name, function (this: Date, locales: unknown, options?: object): unknown {
      return ofDate[name]!.call(this, locales, { timeZone: 'UTC', ...options });
    });
}

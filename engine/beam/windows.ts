import { fixedWindows, type Instant, IntervalWindow, type WindowFn } from './sdk';
import { registerSteps } from './steps';

/** The SDK's instants are `Long`s, a class that it does not export. Any instant can make others. */
export function instantAt(ms: number, like: Instant): Instant {
  return (like.constructor as unknown as { fromNumber(value: number): Instant }).fromNumber(ms);
}

/** Rounds down. The SDK rounds toward 1970, which puts earlier times into the next window. */
function assignFixed(this: { sizeMs: number; last?: IntervalWindow[] }, instant: Instant): IntervalWindow[] {
  const startMs = Math.floor(instant.toNumber() / this.sizeMs) * this.sizeMs;
  // Neighbouring elements mostly share their window.
  if (!this.last || this.last[0]!.start.toNumber() !== startMs)
    this.last = [new IntervalWindow(instantAt(startMs, instant), instantAt(startMs + this.sizeMs, instant))];
  return this.last;
}

/** Windows of a whole number of seconds, aligned to 1970-01-01 00:00. */
export function windowsOf(sizeMs: number): WindowFn<IntervalWindow> {
  return Object.assign(fixedWindows(sizeMs / 1000), { sizeMs, assignWindows: assignFixed });
}

registerSteps(__filename, { assignFixed });

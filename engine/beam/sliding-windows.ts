import { firstStartMs, type Sliding } from '../../model/sliding';
import { fixedWindows, type Instant, IntervalWindow, type WindowFn } from './sdk';
import { registerSteps } from './steps';
import { instantAt } from './windows';

/** The SDK's own takes only whole seconds, and before 1970 adds a window that does not hold the time. */
function assignSliding(this: Sliding, instant: Instant): IntervalWindow[] {
  const instantMs = instant.toNumber();
  const windows = [];
  for (let startMs = firstStartMs(this, instantMs); startMs <= instantMs; startMs += this.slideMs) {
    windows.push(new IntervalWindow(instantAt(startMs, instant), instantAt(startMs + this.sizeMs, instant)));
  }
  return windows;
}

function assignsToOneWindow(this: Sliding): boolean {
  return this.sizeMs === this.slideMs;
}

/** Runners know a WindowFn that the SDK's worker applies only by its name. */
function toProto(): ReturnType<WindowFn<IntervalWindow>['toProto']> {
  return { urn: 'slotflow:window_fn:sliding:v1', payload: new Uint8Array() };
}

export function slidingWindowsOf({ sizeMs, slideMs }: Sliding): WindowFn<IntervalWindow> {
  const beamName = `slidingWindows(${sizeMs} ms, ${slideMs} ms)`;
  const sliding = { sizeMs, slideMs, beamName, assignWindows: assignSliding, assignsToOneWindow, toProto };
  // The coder of intervals and the absence of merging are those of fixed windows.
  return Object.assign(fixedWindows(1), sliding);
}

registerSteps(__filename, { assignSliding, assignsToOneWindow, toProto });

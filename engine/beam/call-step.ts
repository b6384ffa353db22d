import { unpacked } from './coder';
import { registerSteps } from './steps';

/** The DoFns behind `map` and `flatMap`, which hand a step its data and its side input. */

/** A registered, synchronous function that leaves its element as it found it. */
export type Step<Input, Output, Data, Side> = (element: Input, extras: { data: Data; side: Side }) => Output;

interface StepContext {
  step: Step<unknown, unknown, unknown, unknown>;
  data: string;
  liveId?: string;
  side?: { lookup(): unknown };
}

/** Of the pipelines that are running in this thread. */
export const liveObjects = new Map<string, unknown>();
const unpackedData = new WeakMap<StepContext, unknown>();

export function callStep(element: unknown, context: StepContext): unknown {
  const { data, liveId } = context;
  if (!unpackedData.has(context)) unpackedData.set(context, liveId ? liveObjects.get(liveId) : unpacked(data));
  return context.step(element, { data: unpackedData.get(context), side: context.side?.lookup() });
}

export function callStepForOne(element: unknown, context: StepContext): unknown[] {
  return [callStep(element, context)];
}

registerSteps(__filename, { callStep, callStepForOne });

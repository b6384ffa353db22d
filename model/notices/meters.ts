import { shellWord } from '../escapes';
import { doubt, warning } from './entry';

/** About a meter's course, and states that report only changes. */

/** One step of a meter. Its ends are in words, with their unit, and `time` is on the wall clock. */
export interface MeterStep {
  channel: string;
  measure: string;
  time: string;
  from: string;
  until: string;
}

const keyFlag = (measure: string, key: string): string => `--measure ${shellWord(`${measure}.${key}`)}`;

export const METER_DOUBTS = {
  'meter-jump': doubt<MeterStep & { maxRate: string }>({
    when: 'A meter moves by hundreds of its usual steps at once, and stays there.',
    message: ({ channel, time, from, until }) =>
      `The meter ${channel} jumped from ${from} to ${until} at ${time}, and stayed there.`,
    remedy: ({ measure, time, maxRate }) =>
      `If it was replaced, end its line in the devices with the ValidUntil ${time}, and add a line with that ValidFrom. ` +
      `Or give the most that it can rise in an hour, as in ${keyFlag(measure, `maxRate=${maxRate}`)}, ` +
      'which leaves this step out. A rate that allows the step counts it.',
  }),
  'meter-falls': doubt<{ channel: string; measure: string; time: string; value: string; rollover: string }>({
    when: 'A meter falls twice or more within a week, and no key says what a fall means.',
    message: ({ channel, time, value }) =>
      `The meter ${channel} falls again and again, so its readings are left out from ${value} at ${time}.`,
    remedy: ({ measure, rollover }) =>
      `Add ${keyFlag(measure, 'resets=true')} if it starts again from zero (or resets=daily, if at midnight), ` +
      `${keyFlag(measure, `rollover=${rollover}`)} if it wraps round there, ` +
      `or ${keyFlag(measure, 'net=true')} if it runs both ways.`,
  }),
};

/** `steps` lists meters, each with its first such step. None of those steps is in a figure, nor in the known seconds. */
export const METER_WARNINGS = {
  'meter-fall': warning<{ steps: string }>({
    message: ({ steps }) => `A meter fell and stayed down, so that step is unknown: ${steps}.`,
    remedy: () => 'For a counter that returns to zero, set "resets: true".',
  }),
  'meter-gap': warning<{ steps: string }>({
    message: ({ steps }) => `A meter was not read for longer than its maxGap, so that step is unknown: ${steps}.`,
  }),
  'meter-too-fast': warning<{ steps: string }>({
    message: ({ steps }) =>
      `A meter moved faster than its maxRate and stayed there, so that step is unknown: ${steps}.`,
  }),
  'changes-only': warning<{ channels: string; measures: string[] }>({
    message: ({ channels }) =>
      `The readings of ${channels} strictly alternate between on and off, as those of a sensor that reports only changes do. ` +
      'The slots between them have no reading, and count as not watched.',
    remedy: ({ measures }) =>
      `To make each reading last until the next, add ${measures.map((name) => keyFlag(name, 'hold=3d')).join(' ')}.`,
  }),
};

import { shellWord } from '../escapes';
import { doubt, warning } from './entry';

/** About a meter's course, intervals, and states that report only changes. */

/** One step of a meter. Its ends are in words, with their unit, and `time` is on the wall clock. */
export interface MeterStep {
  channel: string;
  measure: string;
  time: string;
  from: string;
  until: string;
}

const keyFlag = (measure: string, key: string): string => `--measure ${shellWord(`${measure}.${key}`)}`;

/** The flag for an interval of about `ms`, which is a guess where it is absent. */
function intervalFlag(measure: string, ms = 1_800_000): string {
  const length = ms % 60_000 === 0 ? `${ms / 60_000}min` : `${Math.ceil(ms / 1000)}s`;
  return keyFlag(measure, `interval=${length}`);
}

export interface Amounts {
  channel: string;
  measure: string;
  /** The least time between its readings. */
  likelyMs?: number;
}

export const METER_DOUBTS = {
  'no-interval': doubt<Amounts & { place: string }>({
    when: 'An amount is stamped at the end of its interval, and its measure has no `interval`.',
    message: ({ channel, place }) =>
      `The amounts of ${channel} are each for an interval (${place}), and nothing says how long that is.`,
    remedy: ({ measure, likelyMs }) =>
      `Give the length, as in ${intervalFlag(measure, likelyMs)}. ` +
      `If each amount belongs to the moment of its time, add ${keyFlag(measure, 'stamp=start')}`,
  }),
  'intervals-overlap': doubt<Amounts & { from: string; until: string; place?: string }>({
    when: "A channel's intervals overlap.",
    message: ({ channel, from, until, place }) =>
      `Intervals of ${channel} overlap between ${from} and ${until} (${place ?? 'in the readings of another day'}).`,
    remedy: ({ measure, likelyMs }) =>
      `If they are shorter than the measure says, give their length, as in ${intervalFlag(measure, likelyMs)}. ` +
      'If the files hold that time twice, as hours and as quarters, leave one of them out.',
  }),
  'mean-power': doubt<Amounts & { place: string; from: string; hasUnit: boolean; hasInterval: boolean }>({
    when: "An amount's readings are in a unit of power, and its measure lacks an `interval` or a `unit` of energy.",
    message: ({ channel, place, measure, from }) =>
      `${channel} is in ${from} (${place}), which is a power, and the measure ${measure} adds its readings up.`,
    remedy: ({ measure, hasUnit, hasInterval }) => {
      const flags = [!hasUnit && keyFlag(measure, 'unit=kWh'), !hasInterval && intervalFlag(measure)].filter(Boolean);
      return (
        `If each reading is the mean over an interval, say so, as in ${flags.join(' ')}. ` +
        "Otherwise give the channel a gauge's ChannelType in the devices."
      );
    },
  }),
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

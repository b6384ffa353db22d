import { channelNameOf } from '../channels';
import { conflictWarning } from '../days/conflicts';
import type { Note } from '../days/notes';
import type { Tally, UnknownChannel } from '../days/tally';
import { counted, grouped } from '../text';
import type { Device } from './devices';
import type { Shape } from './shape';
import { USUAL_CELSIUS } from './temperature';

const NAMED_CHANNELS = 5;
/** Rooms are rarely this cold, while 21 °C read as Fahrenheit is −6 °C. */
const SUSPICIOUS_CELSIUS = 5;

function unknownChannelsWarning({ rows, unknownChannels }: Tally, devices: readonly Device[]): string {
  const listed = new Set(devices.map(({ key }) => key));
  const describe = ({ key, count, nearMatch }: UnknownChannel): string => {
    const name = channelNameOf(key);
    if (listed.has(key)) return `${name} (${grouped(count)}, outside its ValidFrom and ValidUntil)`;
    return `${name} (${grouped(count)}${nearMatch ? `; the devices list ${nearMatch}, which has none` : ''})`;
  };
  const named = unknownChannels.slice(0, NAMED_CHANNELS).map(describe).join(', ');
  const more = unknownChannels.length > NAMED_CHANNELS ? ' and others' : '';
  return `Rejected ${counted(rows.rejected['unknown-channel'] ?? 0, 'reading')} of channels that the devices do not list: ${named}${more}.`;
}

export type NoteKind = 'extreme' | 'alternating' | 'fall' | 'gap';

/** Fewer readings may well alternate by chance. */
const ALTERNATING_READINGS = 4;

function listOf(notes: readonly Note[], describe: (note: Note) => string): string {
  const named = notes.slice(0, NAMED_CHANNELS).map((note) => `${note.channel} (${describe(note)})`);
  return `${named.join(', ')}${notes.length > NAMED_CHANNELS ? ' and others' : ''}`;
}

function noteWarnings(notes: readonly Note[], isRangeSet: boolean): string[] {
  const { min, max } = USUAL_CELSIUS;
  const of = (kind: NoteKind): Note[] => notes.filter((note) => note.kind === kind);
  const [extreme, falls, gaps] = [isRangeSet ? [] : of('extreme'), of('fall'), of('gap')];
  const alternating = of('alternating').filter(({ count }) => count >= ALTERNATING_READINGS);
  const outliers = ({ least, most }: Note): string =>
    `${[...new Set([least!, most!])]
      .filter((celsius) => celsius < min || celsius > max)
      .map((celsius) => Number(celsius.toFixed(2)))
      .join(' and ')} °C`;
  const steps = ({ first, count }: Note): string =>
    `at ${first}${count > 1 ? `, and ${counted(count - 1, 'more step')}` : ''}`;
  return [
    extreme.length > 0 &&
      `Used temperatures outside ${min} to ${max} °C, of ${listOf(extreme, outliers)}. If they are faults, add --plausible=${min}..${max}.`,
    alternating.length > 0 &&
      `The readings of ${listOf(alternating, ({ count }) => grouped(count))} strictly alternate between on and off, as those of a sensor that reports only changes do. ` +
        `The slots between them show as off. To make each reading last until the next, add --measure ${alternating[0]!.first}.hold=3d.`,
    falls.length > 0 &&
      `A meter fell and stayed down, so that step adds nothing: ${listOf(falls, steps)}. For a counter that returns to zero, set "resets: true".`,
    gaps.length > 0 &&
      `A meter was not read for longer than its maxGap, so that step adds nothing: ${listOf(gaps, steps)}.`,
  ].filter((warning) => warning !== false);
}

/** What the user should know about a run's readings. */
export function warningsOf(
  tally: Tally,
  devices: readonly Device[],
  { unit, plausible, shape }: { unit?: string; plausible?: string; shape: Shape },
): string[] {
  const warnings: string[] = [];
  if (tally.unknownChannels.length > 0) warnings.push(unknownChannelsWarning(tally, devices));
  const { conflict } = tally.rows.rejected;
  if (conflict) warnings.push(conflictWarning(conflict, tally.conflicts));
  const mean = tally.unitless.sumCelsius / tally.unitless.count;
  if (unit === undefined && mean < SUSPICIOUS_CELSIUS) {
    warnings.push(
      `Read as Fahrenheit, the temperatures average ${mean.toFixed(1)} °C. If they are Celsius, add --unit C.`,
    );
  }
  const isRangeSet = (plausible ?? shape.measures.find(({ name }) => name === 'temperature')?.plausible) !== undefined;
  return [...warnings, ...noteWarnings(tally.notes ?? [], isRangeSet)];
}

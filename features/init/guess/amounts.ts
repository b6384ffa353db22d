/** Interval data, as utilities send it: whether a channel holds amounts, over what time, and stamped at which end. */
import { clockOf, DAY_MS, HOUR_MS, MINUTE_MS } from '../../../model/calendar';
import { quantityOf as dimensionOf, symbolOf } from '../../../model/units';
import type { ChannelProfile } from './profile';
import { isNamedUse, type Quantity, quantityOfType, type Word } from './quantities';

export interface Amounts {
  quantity: Quantity;
  /** Of the measure. */
  unit?: string;
  /** The readings are mean power in this unit. */
  powerUnit?: string;
  interval: string;
  /** Each row has its own length, so `interval` need not be that of the measure's other channels. */
  hasOwnLength: boolean;
  stamp: 'start' | 'end';
  /** Why `stamp` is what it is, where the file leaves it open. */
  assumption?: string;
  caveat?: string;
}

/** Values that rise and fall more often than this come from a logger, and may be anything. */
const SHORTEST_UNSAID_MS = 5 * MINUTE_MS;
const UNIT_WORD = /^([km]?wh?|therms?|ccf)$/;
const TYPES_OF_DIMENSIONS: Readonly<Record<string, string>> = { energy: 'energy', power: 'energy', therms: 'gas' };

/** The time from one reading to the next, if most steps take just that and none takes less. */
function beatMsOf({ ownLengthMs, shortestStepMs, shortestSteps, steps }: ChannelProfile): number | undefined {
  if (ownLengthMs) return ownLengthMs < 23 * HOUR_MS ? ownLengthMs : Math.round(ownLengthMs / DAY_MS) * DAY_MS;
  const isRound = shortestStepMs % MINUTE_MS === 0 && DAY_MS % shortestStepMs === 0;
  return isRound && 2 * shortestSteps >= steps ? shortestStepMs : undefined;
}

function durationOf(ms: number): string {
  const units = Object.entries({ d: DAY_MS, h: HOUR_MS, min: MINUTE_MS, s: 1000 });
  const [name, size] = units.find(([, size]) => ms % size === 0)!;
  return `${ms / size}${name}`;
}

/** A register rises for long, or stands far above its steps. */
function isRegister({ rises, falls, min, max }: ChannelProfile): boolean {
  return rises >= 2 && falls <= rises / 20 && (rises >= 12 || min >= (5 * (max - min)) / rises);
}

/** A register that runs both ways also falls, but moves little beside its size. */
function goesUpAndDown({ rises, falls, min, max, mean }: ChannelProfile): boolean {
  return falls > 0 && 3 * falls >= rises && max - min >= Math.abs(mean) / 10;
}

function stampOf(profile: ChannelProfile, beatMs: number): Pick<Amounts, 'stamp' | 'assumption'> {
  const { hasEnds, ownLengthMs, headings, isLoadCurve, timeHeader, namesStart, firstMs, lastMs } = profile;
  if (hasEnds) return { stamp: 'end' };
  if (ownLengthMs || headings === 'clocks' || namesStart) return { stamp: 'start' };
  if (beatMs < DAY_MS && firstMs % DAY_MS === beatMs && lastMs % DAY_MS === 0)
    return { stamp: 'end', assumption: `its times run from ${clockOf(beatMs).slice(0, 5)} to a midnight` };
  if (isLoadCurve && /^horodat/i.test(timeHeader))
    return { stamp: 'end', assumption: 'French load curves are stamped so' };
  return { stamp: 'start', assumption: 'the file does not say' };
}

/** `named` is the quantity that the channel's words or its unit give. `isUnnamed`: its own name says no more than "use". */
export function guessAmounts(
  profile: ChannelProfile,
  words: readonly Word[],
  named: Quantity | undefined,
  isUnnamed: boolean,
): Amounts | undefined {
  const { headings, ownLengthMs, isLoadCurve, count, bad } = profile;
  const beatMs = beatMsOf(profile);
  if (!beatMs || bad > count || profile.words > 0) return undefined;
  const hasSpans = ownLengthMs > 0 || headings === 'clocks' || headings === 'periods';
  const saysIntervals = hasSpans || profile.hasEnds || profile.namesStart || isLoadCurve;
  const isUse = isNamedUse(words);
  const inName = symbolOf(words.findLast(({ text }) => UNIT_WORD.test(text))?.text.replace(/^m/, 'M') ?? '');
  const loose = isUse || named ? profile.looseUnit : undefined;
  const unit = profile.unit ?? loose ?? inName ?? (isUnnamed || named?.kind === 'total' ? profile.fileUnit : undefined);
  const dimension = dimensionOf(unit ?? '');
  const isPower = dimension === 'power';

  const isTotal = named?.kind === 'total';
  if (
    named &&
    !isTotal &&
    !(named.type === 'power' && (isLoadCurve || !words.some(({ text }) => named.names.test(text))))
  )
    return undefined;
  if (!named && !(isUnnamed && (unit || hasSpans || (isUse && saysIntervals)))) return undefined;
  const quantity = isTotal ? named : quantityOfType(unit ? (TYPES_OF_DIMENSIONS[dimension ?? ''] ?? '') : 'energy');
  if (!quantity) return undefined;
  const fits = isPower
    ? isTotal || saysIntervals
    : saysIntervals
      ? !isRegister(profile)
      : beatMs >= SHORTEST_UNSAID_MS && goesUpAndDown(profile) && quantity.type !== 'rain';
  if (!fits || (isPower && !quantity.units!.includes('kWh'))) return undefined;
  const caveat = isPower
    ? `it is taken as mean power in ${unit}, which gives energy`
    : unit || isTotal
      ? undefined
      : 'the file names no unit, so it is taken as energy in kWh';
  return {
    quantity,
    unit: isPower || !(unit || isTotal) ? 'kWh' : unit,
    ...(isPower && { powerUnit: unit }),
    interval: durationOf(beatMs),
    hasOwnLength: ownLengthMs > 0,
    ...stampOf(profile, beatMs),
    caveat,
  };
}

/** What `init` says of a measure whose files leave the stamp open. */
export function assumptionOf(type: string, { interval, stamp, assumption }: Amounts): string {
  const other = stamp === 'start' ? 'end' : 'start';
  const test = interval.endsWith('d')
    ? "compare one day's figure with the supplier's bill or website"
    : `download one whole day: starts begin at 00:00, and ends begin ${interval} later and run to midnight`;
  return (
    `Each ${type} reading is taken as the amount of the ${interval} that ${stamp}s at its time, since ${assumption}. ` +
    `To tell, ${test}. If yours are ${other}s, set stamp: ${other}.`
  );
}

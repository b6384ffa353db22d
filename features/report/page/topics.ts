import type { ScaleOptions } from '@observablehq/plot';
import { gaugeColours, quantityColours, stateColours, temperatureColours } from '../../../formats/page/browser/colours';
import { fixed, percent, shareOf, withUnit } from '../../../formats/page/browser/wording';
import { kindOf } from '../../../model/rooms/measures';
import { counted } from '../../../model/text';
import {
  type Count,
  coverageOf,
  hoursOf,
  type MeasureTotals,
  type Statistic,
  statisticsOf,
  type TotalsPlan,
} from '../../summary/totals';

/** How a measure is put into words and drawn: as a mean, a share or a total. The figures are a summary's. */

export interface Fact {
  title: string;
  unit?: string;
  /** To sort and to draw by. A share is in percent. */
  value(totals: Float64Array): number | null;
  /** Without the unit. */
  text(totals: Float64Array): string;
}

type Values = readonly (number | null)[];

/** A line in a band from the least to the greatest, or else bars. */
export type Chart = (
  | { band: [Fact, Fact]; leastSpan: number }
  | { fill: string; heightPx: number; isPercent?: true }
) & {
  /** Its class in the legend, and the words there. */
  keys(step: string): Record<string, string>;
};

export interface Topic {
  measure: MeasureTotals;
  /** `CO₂` */
  name: string;
  /** `CO₂ (ppm)` */
  heading: string;
  /** The report's layout with this measure alone, which is quicker to merge. */
  only: TotalsPlan;
  facts: Fact[];
  /** The fact that colours a cell, and the words for its scale. */
  main: Fact;
  scale: string;
  /** The words for the room with the most of it. */
  most: string;
  /** The words for the room with the least, where that has a tile too. */
  least?: string;
  /** For totals in which it is known. */
  describe(totals: Float64Array): string[];
  brief(totals: Float64Array): string;
  /** Where rooms are ranked: the lines below a room's figure on a tile. Undefined if no room stands out. */
  ranked?(totals: Float64Array, room: string): string[] | undefined;
  /** Where all rooms are added up instead: the line below that figure. */
  caveat?(totals: Float64Array): string;
  /** `sample` gives values from the whole report. */
  colours(values: Values, step: string, sample: () => Values): ScaleOptions;
  chart: Chart;
}

type Look = Omit<Topic, 'measure' | 'name' | 'heading' | 'only'>;

export function say({ text, unit }: Fact, totals: Float64Array): string {
  return withUnit(text(totals), unit);
}

function exactFact(title: string, { of, decimals }: Statistic, unit: string | undefined): Fact {
  const scale = 10 ** decimals;
  const value = (totals: Float64Array): number | null => {
    const units = of(totals);
    return units === null ? null : Number(units) / scale;
  };
  return { title, unit, value, text: (totals) => fixed(of(totals), decimals) };
}

export function shareFact(title: string, of: (totals: Float64Array) => number | null): Fact {
  const value = (totals: Float64Array): number | null => {
    const share = of(totals);
    return share === null ? null : share * 100;
  };
  return { title, value, text: (totals) => percent(of(totals)) };
}

export function countFact(count: Count): Fact {
  return exactFact(count.name.replaceAll('_', ' '), hoursOf(count)[0], 'h');
}

/** The hours in which its condition could be tested. */
export function knownFact(count: Count): Fact {
  return exactFact('Known', hoursOf(count)[1], 'h');
}

function asMean(measure: MeasureTotals, name: string, inUnit: string): Look {
  const [min, max, mean] = Object.values(statisticsOf(measure))
    .slice(0, 3)
    .map((one, i) => exactFact(['Lowest', 'Highest', 'Average'][i]!, one, measure.unit)) as [Fact, Fact, Fact];
  const isTemperature = measure.name === 'temperature';
  const scale = `${name}, average${inUnit}`;
  return {
    facts: [min, mean, max],
    main: mean,
    scale,
    ...(isTemperature ? { most: 'Warmest', least: 'Coolest' } : { most: `${name}, highest` }),
    describe: (totals) => [
      `Average ${say(mean, totals)}`,
      `${say(min, totals)} to ${say(max, totals)}, ${counted(totals[measure.places.count!]!, 'reading')}`,
    ],
    brief: (totals) => say(mean, totals),
    ranked: (_, room) => ['on average', room],
    // One scale serves every period and group, so that a colour keeps its meaning.
    colours: (_values, _step, sample) => (isTemperature ? temperatureColours : gaugeColours)(sample(), scale),
    chart: {
      band: [min, max],
      leastSpan: isTemperature ? 2 : 0,
      keys: (step) => ({ line: `Average over ${step}`, band: 'Lowest to highest' }),
    },
  };
}

function asShare(measure: MeasureTotals, name: string): Look {
  const { onMs, weight } = measure.places;
  const { title, scale, most } =
    measure.name === 'presence'
      ? { title: 'Occupied', scale: 'Time occupied (%)', most: 'Most occupied' }
      : { title: 'On', scale: `${name}, time on (%)`, most: `${name}, most often on` };
  const on = shareFact(title, (totals) => shareOf(totals[onMs!]!, totals[weight!]!));
  const watched = shareFact('Watched', (totals) => coverageOf(measure, totals));
  return {
    facts: [on, watched],
    main: on,
    scale,
    most,
    describe: (totals) =>
      watched.value(totals) === 100
        ? [`${title} ${on.text(totals)} of the time`]
        : [`${title} ${on.text(totals)} of the watched time`, `Watched ${watched.text(totals)} of the time`],
    brief: (totals) => `${on.text(totals)} of the time`,
    ranked: (totals, room) =>
      on.value(totals) === 0 ? undefined : [room, `watched ${watched.text(totals)} of the time`],
    colours: (values) => stateColours(values, scale),
    chart: { fill: 'var(--use)', heightPx: 80, isPercent: true, keys: () => ({ use: 'Share of the time' }) },
  };
}

function asTotal(measure: MeasureTotals, name: string, inUnit: string): Look {
  const { summary } = kindOf(measure);
  const { isSteady } = measure;
  const total = exactFact('Total', statisticsOf(measure)[summary.suffix]!, measure.unit);
  const known = shareFact('Known', (totals) => coverageOf(measure, totals));
  return {
    facts: [total, known],
    main: total,
    scale: name + inUnit,
    most: `${name} in total`,
    describe: (totals) => [
      `Total ${say(total, totals)}`,
      ...(isSteady && known.value(totals) !== 100 ? [`Whole for ${known.text(totals)} of the time`] : []),
    ],
    brief: (totals) => say(total, totals),
    caveat:
      isSteady && ((totals) => `${kindOf(measure).isRegister ? 'metered' : 'known'} ${known.text(totals)} of the time`),
    colours: (values, step) => quantityColours(values, `${name}${inUnit} in ${step}`),
    chart: { fill: 'var(--quantity)', heightPx: 104, keys: (step) => ({ quantity: `Total in ${step}` }) },
  };
}

const LOOKS = { mean: asMean, share: asShare, total: asTotal };

const SPELLINGS: Readonly<Record<string, string>> = {
  co2: 'CO₂',
  no2: 'NO₂',
  pm25: 'PM2.5',
  pm10: 'PM10',
  voc: 'VOC',
  tvoc: 'TVOC',
};

export function topicOf(layout: TotalsPlan, measure: MeasureTotals): Topic {
  const words = measure.name.replaceAll('_', ' ').trim();
  const name = Object.hasOwn(SPELLINGS, words)
    ? SPELLINGS[words]!
    : words.replace(/^./u, (first) => first.toUpperCase());
  const { isOnOff, summary } = kindOf(measure);
  const inUnit = measure.unit && !isOnOff ? ` (${measure.unit})` : '';
  const only = { ...layout, measures: [measure], counts: [] };
  return { measure, name, heading: name + inUnit, only, ...LOOKS[summary.as](measure, name, inUnit) };
}

import { fixed, percent, shareOf, withUnit } from '../../../formats/page/browser/wording';
import { counted } from '../../../model/text';
import {
  type Count,
  coverageOf,
  type Figure,
  figuresOf,
  GaugeTotal,
  hoursOf,
  KNOWN,
  type Layout,
  type Part,
  StateTotal,
} from '../../summary/totals';

/** How each kind of measure is put into words. The figures are those of `slotflow summary`. */

export interface Fact {
  title: string;
  unit?: string;
  /** To sort and to draw by. A share is in percent. */
  value(totals: Float64Array): number | null;
  /** Without the unit. */
  text(totals: Float64Array): string;
}

export interface Topic {
  part: Part;
  /** `CO₂` */
  name: string;
  /** `CO₂ (ppm)` */
  heading: string;
  /** The report's layout with this measure alone, which is quicker to merge. */
  only: Layout;
  facts: Fact[];
  /** The fact that colours a cell, and the words for its scale. */
  main: Fact;
  scale: string;
  /** The words for the room with the most of it. */
  most: string;
  /** For totals in which it is known. */
  describe(totals: Float64Array): string[];
}

type Wording = Omit<Topic, 'part' | 'name' | 'heading' | 'only'>;

export function say({ text, unit }: Fact, totals: Float64Array): string {
  return withUnit(text(totals), unit);
}

function exactFact(title: string, { of, decimals }: Figure, unit: string | undefined): Fact {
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

function gaugeWording(part: Part, name: string, inUnit: string): Wording {
  const { Min, Avg, Max } = figuresOf(part);
  const [min, mean, max] = [
    exactFact('Lowest', Min!, part.unit),
    exactFact('Average', Avg!, part.unit),
    exactFact('Highest', Max!, part.unit),
  ];
  return {
    facts: [min, mean, max],
    main: mean,
    scale: `${name}, average${inUnit}`,
    most: part.name === 'temperature' ? 'Warmest' : `${name}, highest`,
    describe: (totals) => [
      `Average ${say(mean, totals)}`,
      `${say(min, totals)} to ${say(max, totals)}, ${counted(totals[part.at + GaugeTotal.readings]!, 'reading')}`,
    ],
  };
}

function stateWording(part: Part, name: string): Wording {
  const isPresence = part.name === 'presence';
  const on = shareFact(isPresence ? 'Occupied' : 'On', (totals) =>
    shareOf(totals[part.at + StateTotal.onMs]!, totals[part.at + KNOWN]!),
  );
  const watched = shareFact('Watched', (totals) => coverageOf(part, totals));
  return {
    facts: [on, watched],
    main: on,
    scale: isPresence ? 'Time occupied (%)' : `${name}, time on (%)`,
    most: isPresence ? 'Most occupied' : `${name}, most often on`,
    describe: (totals) =>
      watched.value(totals) === 100
        ? [`${on.title} ${on.text(totals)} of the time`]
        : [`${on.title} ${on.text(totals)} of the watched time`, `Watched ${watched.text(totals)} of the time`],
  };
}

function quantityWording(part: Part, name: string, inUnit: string): Wording {
  const total = exactFact('Total', Object.values(figuresOf(part))[0]!, part.unit);
  const known = shareFact('Known', (totals) => coverageOf(part, totals));
  return {
    facts: [total, known],
    main: total,
    scale: name + inUnit,
    most: `${name} in total`,
    describe: (totals) => [
      `Total ${say(total, totals)}`,
      ...(part.kind === 'meter' && known.value(totals) !== 100 ? [`Whole for ${known.text(totals)} of the time`] : []),
    ],
  };
}

const SPELLINGS: Readonly<Record<string, string>> = {
  co2: 'CO₂',
  no2: 'NO₂',
  pm25: 'PM2.5',
  pm10: 'PM10',
  voc: 'VOC',
  tvoc: 'TVOC',
};

export function topicOf(layout: Layout, part: Part): Topic {
  const words = part.name.replaceAll('_', ' ').trim();
  const name = Object.hasOwn(SPELLINGS, words)
    ? SPELLINGS[words]!
    : words.replace(/^./u, (first) => first.toUpperCase());
  const inUnit = part.unit && part.kind !== 'state' ? ` (${part.unit})` : '';
  const wording = { gauge: gaugeWording, state: stateWording, amount: quantityWording, meter: quantityWording }[
    part.kind
  ];
  return {
    part,
    name,
    heading: name + inUnit,
    only: { ...layout, parts: [part], counts: [] },
    ...wording(part, name, inUnit),
  };
}

/** What the words in a channel's name say. */
import { quantityOf as dimensionOf } from '../../../model/units';

export interface Quantity {
  /** The ChannelType. */
  type: string;
  /** `total` is a meter where the values only rise. `battery` is known, and has no columns. */
  kind: 'gauge' | 'state' | 'total' | 'battery';
  /** Matches one whole word, in lower case and without accents. */
  names: RegExp;
  /** The units that a name may give. */
  units?: readonly string[];
  usualUnit?: string;
  decimals?: number;
}

const ENERGY_UNITS = ['kWh', 'Wh', 'MWh'];

// biome-ignore format: a table reads best with a row on each line
const QUANTITIES: readonly Quantity[] = [
  { type: 'temperature', kind: 'gauge', names: /^((room|air|raum|zone|indoor)?temp(erat\w*|[cf])?|tmp|thermometer|celsius|fahrenheit|kelvin)$/ },
  { type: 'presence', kind: 'state', names: /^(pir|motion|movement|presence|occupancy|occupied|occ|bewegung|prasenz|mouvement)$/ },
  { type: 'battery', kind: 'battery', names: /^(bat|batt|battv|battery|batterie|vbat|vdd)$/ },
  { type: 'co2', kind: 'gauge', names: /^(co2|co2ppm|dioxide)$/, units: ['ppm', 'ppb'], usualUnit: 'ppm', decimals: 0 },
  { type: 'humidity', kind: 'gauge', names: /^(rh|hum|humi|humid\w*|humedad|\w*feucht\w*)$/, usualUnit: '%' },
  { type: 'light', kind: 'gauge', names: /^(light|lux|illuminance|illumination|luminosity|helligkeit)$/, units: ['lx'], decimals: 1 },
  { type: 'pm25', kind: 'gauge', names: /^pm25$/, usualUnit: 'µg/m³', decimals: 1 },
  { type: 'pm10', kind: 'gauge', names: /^pm10$/, usualUnit: 'µg/m³', decimals: 1 },
  { type: 'voc', kind: 'gauge', names: /^t?vocs?$/, units: ['ppb', 'ppm'] },
  { type: 'noise', kind: 'gauge', names: /^(noise|sound)$/, units: ['dB', 'dBA'] },
  { type: 'pressure', kind: 'gauge', names: /^(pressure|baro\w*|luftdruck)$/, units: ['hPa', 'kPa', 'Pa', 'mbar', 'bar', 'inHg', 'psi'] },
  { type: 'power', kind: 'gauge', names: /^(power|leistung)$/, units: ['W', 'kW'] },
  { type: 'energy', kind: 'total', names: /^(energy|energie|electricity|strom|stroom|elektriciteit|electricite)$/, units: ENERGY_UNITS },
  { type: 'import', kind: 'total', names: /^(import(ed)?|(netz)?bezug|levering|afname|soutirage)$/, units: ENERGY_UNITS },
  { type: 'export', kind: 'total', names: /^(export(ed)?|einspeisung|teruglevering|injectie|injection)$/, units: ENERGY_UNITS },
  { type: 'gas', kind: 'total', names: /^gas$/, units: ['m3', 'ft3', 'kWh'] },
  { type: 'water', kind: 'total', names: /^(water|wasser)$/, units: ['m3', 'l', 'dl', 'gal'] },
  { type: 'rain', kind: 'total', names: /^(rain|rainfall|precipitation)$/, units: ['mm', 'in'] },
  { type: 'door', kind: 'state', names: /^(door|tur)$/ },
  { type: 'window', kind: 'state', names: /^(window|fenster)$/ },
];

/** Units that tell the quantity where no word does. */
const TYPES_OF_UNITS: Readonly<Record<string, string>> = {
  '°c': 'temperature',
  '°f': 'temperature',
  lx: 'light',
  hpa: 'pressure',
  kwh: 'energy',
  wh: 'energy',
  kw: 'power',
};

/** Words that make a channel something else than its quantity in a room. */
const QUALIFIERS: readonly [caveat: string, names: RegExp][] = [
  [
    'it is outdoors',
    /^(outdoors?|outside|out|ext|exterior|external|exterieure?|weather|forecast|oat?|aussen\w*|buiten\w*)$/,
  ],
  ['it is a target', /^(target|set|setpoint|setpt|stpt|sp|desired|soll\w*|consigne|threshold|limit)$/],
  [
    'it is derived from other readings',
    /^(ratio|slope|rate|trend|delta|diff|dew|dewpoint|dpt|dp|wbt|vpd|taupunkt|feels|apparent|index|bulb|abs|absolute|min|max|minimum|maximum|std|sd|factor|cost|price|today|daily|heute|yesterday|weekly|monthly|yearly)$/,
  ],
  [
    'it belongs to equipment',
    /^(supply|return|flow|discharge|duct|exhaust|extract|pipe|radiator|boiler|chiller|tank|(on|off)?coil|soil|cpu|chip|pcb|machine|fridge|freezer|oven|colou?r)$/,
  ],
  [
    'it tells of the device itself',
    /^(offset|calibration|timeout|sensitivity|distance|duration|alarm|alert|quality|flag|rssi|signal|linkquality|tamper|mode)$/,
  ],
];

/** A counter of this name starts again each day. */
export const DAILY = /^(daily|today|heute)$/;

/** Where in its room a sensor is. */
export const SIDE = /^(left|right|front|back|rear|(north|south)(east|west)?|east|west|top|bottom|upper|lower|side)$/;

/** Utilities call their amounts so, whatever they sell. */
const USE = /^(usage|use|consumption|consumed|verbrauch|verbruik|consommation|consumo)$/;

/** Words that say nothing of what is measured, or where. */
const FILLER =
  /^(\d+|[a-z]|ch|chan|channel|id|no|sensor|binary|device|probe|input|ai|di|value|val|valeur|wert|waarde|reading|data|state|level|avg|average|mean|current|rel|relative|air|indoor|inside|ambient|carbon|concentration|count|total|meter|deg|degrees?|pct|percent|°[cf]|ppm|ppb|lgr|sen)$/;

export interface Word {
  text: string;
  /** Where it starts in the name. */
  at: number;
}

/** Each is one word, whatever its capitals, digits and marks would suggest. */
const WORD =
  /°\s?[CFcf]|[℃℉]|(?<![a-zA-Z])(?:[cC][oO][2₂]|[pP][mM][ _]?(?:2[._]?5|10)|[kM]?Wh|kW|[hk]Pa|dBA?|inHg|(?:m|ft)[3³])(?![a-z\d])|CO2|\p{Lu}+(?!\p{Ll})|\p{Lu}?\p{Ll}+|\p{L}+|\d+/gu;

/** `roomTemp_2 (°C)` has `room`, `temp`, `2` and `°c`. */
export function wordsOf(name: string): Word[] {
  return [...name.slice(0, 200).matchAll(WORD)].map(({ 0: text, index }) => ({
    text: text
      .normalize('NFKD')
      .replace(/[\p{M} ._]/gu, '')
      .toLowerCase()
      .replaceAll('ß', 'ss'),
    at: index,
  }));
}

export function isFiller({ text }: Word): boolean {
  return FILLER.test(text) || USE.test(text);
}

export function isNamedUse(words: readonly Word[]): boolean {
  return words.some(({ text }) => USE.test(text));
}

export function quantityOfType(type: string): Quantity | undefined {
  return QUANTITIES.find((quantity) => quantity.type === type);
}

export function quantityOfWord({ text }: Word): Quantity | undefined {
  return QUANTITIES.find(({ names }) => names.test(text));
}

/** By what a unit of the units' table measures. */
const TYPES_OF_DIMENSIONS: Readonly<Record<string, string>> = {
  temperature: 'temperature',
  energy: 'energy',
  power: 'power',
  illuminance: 'light',
};

/** For a unit that a file states. */
export function quantityOfUnit(symbol: string | undefined): Quantity | undefined {
  return symbol === undefined ? undefined : quantityOfType(TYPES_OF_DIMENSIONS[dimensionOf(symbol) ?? ''] ?? '');
}

/** The last word that names one, since `motion_sensor_battery` is a battery. A battery's temperature is no room's. */
export function quantityOf(words: readonly Word[]): Quantity | undefined {
  const named = words.flatMap((word) => quantityOfWord(word) ?? []);
  const [last, battery] = [named.at(-1), named.find(({ kind }) => kind === 'battery')];
  // `gas_energy` and `energy_import` are named by the narrower word, and so is `sound_pressure`.
  const narrower = last?.type === 'energy' ? named.find((one) => one.kind === 'total') : undefined;
  const sound = last?.type === 'pressure' ? named.find(({ type }) => type === 'noise') : undefined;
  const byUnit = words.find(({ text }) => Object.hasOwn(TYPES_OF_UNITS, text));
  return battery ?? narrower ?? sound ?? last ?? (byUnit && quantityOfType(TYPES_OF_UNITS[byUnit.text]!));
}

/** Why a name is not simply its quantity in a room, if it is not. With `placeOnly`, the name may be a room's. */
export function qualifierOf(words: readonly Word[], placeOnly = false): string | undefined {
  const qualifiers = placeOnly ? QUALIFIERS.slice(0, 1) : QUALIFIERS;
  return qualifiers.find(([, names]) => words.some(({ text }) => names.test(text)))?.[0];
}

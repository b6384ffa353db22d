import { basename } from 'node:path';
import { stringify } from 'yaml';
import type { Layout } from '../../formats/reader';
import { csvText } from '../../formats/text-writer';
import { ReadingColumn } from '../../ingest/staging/columns';
import { isoOfWallMs } from '../../model/calendar';
import type { InspectSettings } from './settings';
import type { ChannelProfile, Survey } from './survey';

const OTHER_QUANTITY =
  /hum|(?<![a-z])rh|co2|voc|pm_?\d|light|lux|sound|noise|pressure|volt|power|energy|signal|rssi|dew|count|door|window|switch/i;

/** Goes by the name where it tells, and else by the values. */
function guessType({ sensor, channel, count, sum, max, whole, binary }: ChannelProfile): string {
  const name = channel || sensor;
  if (/batt/i.test(name)) return 'battery';
  if (/temp/i.test(name)) return 'temperature';
  if (OTHER_QUANTITY.test(name) || count === 0) return 'other';
  if (binary) return 'presence';
  if (max <= 100 && (whole || sum / count > 90)) return 'battery';
  return sum / count < 330 ? 'temperature' : 'other';
}

/** Rooms are about 20 °C, 68 °F and 293 K. */
function guessUnit({ sensor, channel, count, sum }: ChannelProfile): string {
  const name = channel || sensor;
  if (/fahrenheit|°F/i.test(name)) return 'F';
  if (/celsius|°C/i.test(name)) return 'C';
  if (count === 0) return '';
  if (sum / count > 200) return 'K';
  return sum / count < 45 ? 'C' : 'F';
}

/** The file's name up to its date or extension, which is the sensor that the rollup will look for. */
function sensorOfPath(path: string): string {
  return /^.[^.]*?(?=[-_ ]\d{4}|\.|$)/s.exec(basename(path))![0];
}

/** Each sensor gets a room of its own name. A wide file's other columns need no line, since they are ignored. */
export function starterDevices(path: string, layout: Layout, survey: Survey, settings: InspectSettings): string {
  const channelCell = (cell: string): string[] => (layout.present[ReadingColumn.channel] ? [cell] : []);
  const rows = survey.channels.flatMap((profile) => {
    const type = guessType(profile);
    const sensor = layout.wide ? (settings.sensor ?? sensorOfPath(path)) : profile.sensor;
    const row = [
      sensor,
      ...channelCell(profile.channel),
      type,
      sensor,
      type === 'temperature' ? guessUnit(profile) : '',
    ];
    return layout.wide && type === 'other' ? [] : [row];
  });
  return [['SensorId', ...channelCell('ChannelId'), 'ChannelType', 'LocationId', 'Unit'], ...rows]
    .map((row) => row.map((cell) => csvText(cell, settings.formulaGuard ?? true)).join(','))
    .join('\n');
}

export function starterSettings(path: string, layout: Layout, survey: Survey, settings: InspectSettings): string {
  const { zone, decimalMark, column, sensor, maxRejects } = settings;
  const rooms = {
    devices: 'devices.csv',
    readings: [path],
    output: 'rollup',
    zone,
    dateOrder: layout.dateOrder,
    decimalMark,
    column,
    sensor,
    maxRejects,
  };
  const [from, until] = [survey.firstMs, survey.lastMs].map((ms) =>
    Number.isFinite(ms) ? isoOfWallMs(ms).slice(0, 10) : 'DATE',
  );
  return `# Run it with: slotflow rooms --from ${from} --until ${until}\n${stringify({ rooms }).trimEnd()}`;
}

// Files in the shapes that loggers and building systems write, with the options that go with them.

const COLUMNS = [
  { name: 'SensorId', kind: 'text' },
  { name: 'ChannelId', kind: 'text', optional: true, aliases: ['_field'] },
  { name: 'TimeStamp', kind: 'time' },
  { name: 'Value', kind: 'number', takesUnits: true },
];
const LONG = { subject: 'readings', columns: COLUMNS };
const WIDE = { ...LONG, wide: { names: ['a', 'b'], nameColumn: 1, valueColumn: 3 } };

const TIMES = [
  [
    '2018-11-04T01:30:00',
    '2018-11-04 01:30 EST',
    '15-Jul-24 9:00:00 AM EDT',
    '0001-01-02 00:00 LMT',
    '9999-12-31 23:00',
  ],
  ['1721034000', '1721034000000000', '1721034000123456789', '99999999999999999999'],
  ['44269.5', '44269.0208', '60', '9999999.9'],
  ['24.05.14 23:30', '03.06.2024 23:30', '13.13.2024 1:00:59'],
];
const VALUES = ['20.5', '68 °F', '1.2 K', '20,5°C', 'No Data', '---', '1', ''];
const UNITS = ['Deg C', '°F', 'K', '%', '', 'B'];
const CELLS = {
  SensorId: ['lab', 'Total', '#1', ''],
  _field: ['a', 'b'],
  Unit: UNITS,
  Status: ['ok', 'ok', 'bad', ''],
};
const NOTES = [
  [],
  ['Total', '', '42'],
  ['*** End of Report ***'],
  ['Exported', '2024-05-14'],
  ['#group', 'false'],
  ['a'],
];

export const LAYOUT_SPLINTERS = [
  ...'",;\n\r#{}[]°',
  '\n\n',
  'Total\n',
  'Time,b\n',
  ',°C\n',
  ' EDT',
  '"a":{',
  'Value (K)',
];

function tableOf(names, times, { below, pick }) {
  const header = [...names, ...['Unit', 'Status', 'Note'].filter(() => below(3) === 0)];
  if (below(3) === 0) header.sort(() => below(3) - 1);
  const cellOf = (name) => pick(name === 'Time' ? times : (CELLS[name] ?? VALUES));
  const rows = Array.from({ length: below(12) }, () => header.map(cellOf));
  return { header, rows };
}

function delimited(names, times, random) {
  const { below, pick } = random;
  const some = (make) => Array.from({ length: pick([0, 0, 1, 2, below(50) === 0 ? 300 : 3]) }, make);
  const isNumbered = below(8) === 0;
  const lines = Array.from({ length: 1 + below(3) }, () => {
    const { header, rows } = tableOf(names, times, random);
    return [
      ...some(() => pick(NOTES)),
      ...(below(8) === 0 ? [] : [header.map((name) => name + pick(['', '', '', ' (°F)']))]),
      ...some(() => header.map(() => pick(UNITS))),
      ...rows.map((row, at) => (isNumbered ? [at + 1, ...row] : row.slice(0, pick([9, 9, 9, -1])))),
      ...some(() => pick(NOTES)),
    ];
  }).flat();
  const [separator, lineBreak] = [pick([...',;\t']), pick(['\n', '\r\n', '\r'])];
  const spell = (cell) => (String(cell).includes(separator) ? `"${cell}"` : cell);
  return lines.map((cells) => cells.map(spell).join(separator) + lineBreak).join('');
}

function nested(names, times, random) {
  const { header, rows } = tableOf(names, times, random);
  const objects = rows.map((row) => {
    const { Time, ...rest } = Object.fromEntries(header.map((name, at) => [name, Number(row[at]) || row[at]]));
    return { Time, up: random.pick([rest, rest, rest, null, 1]), list: [[], Object.values(rest)] };
  });
  return random.pick([objects.map((object) => JSON.stringify(object)).join('\n'), JSON.stringify(objects, null, 1)]);
}

export function makeLayout(random) {
  const { below, pick } = random;
  const spec = pick([LONG, WIDE]);
  const names =
    spec === WIDE ? ['Time', 'a', 'b', ...pick([[], ['SensorId']])] : ['SensorId', '_field', 'Time', 'Value'];
  const isNested = below(5) === 0;
  const text = (isNested ? nested : delimited)(names, pick(TIMES), random);
  const maybe = (...choices) => (below(3) === 0 ? pick(choices) : undefined);
  const options = {
    zone: maybe('America/New_York'),
    inputZone: maybe('-05:00', 'America/Chicago'),
    dateOrder: maybe('dmy', 'mdy', 'ymd'),
    timeFormat: maybe('serial', 'MM.dd.yyyy HH:mm', undefined),
    header: maybe(names, ['_', ...names]),
    quality: maybe({ [isNested ? 'up.Status' : 'Status']: ['ok'] }),
    given: maybe({ SensorId: 'lab' }),
    columns: isNested ? { SensorId: 'up.SensorId', Value: pick(['up.Value', 'list.1.0', 'up.a.b']) } : undefined,
  };
  return { text, spec, options };
}

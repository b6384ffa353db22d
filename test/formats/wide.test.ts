/** A wide file against the long file of the same cells. */
import fc from 'fast-check';
import { read, wide } from './reading';

const values = fc.oneof(
  fc.integer().map((digits) => String(digits / 100)),
  fc.constantFrom('', 'on', 'N/A', 'x', '20.5 °C', '68F', '1e3', ' 7 '),
);
const rows = fc.record({
  sensor: fc.constantFrom('s1', 's1', 's2', 'é'),
  time: fc.constantFrom('2024-01-01T10:00:00', '2024-01-01T10:00:00', '2024-10-27T02:30:00', '1729989000', 'never'),
  status: fc.constantFrom('ok', 'ok', 'ok', 'stale'),
  cells: fc.array(values, { minLength: 7, maxLength: 7 }),
});
const UNITS = ['', '°C', '', 'K'];

test('each cell reads as its row of the long file does, across batches and splits', async () => {
  const size = fc.oneof(fc.constant(Infinity), fc.integer({ min: 200, max: 3000 }));
  const shape = fc.record({
    own: fc.array(rows, { minLength: 1, maxLength: 12 }),
    width: fc.constantFrom(2, 3, 7, 70, 70),
    // Some have more cells than a batch of the long form.
    cellCount: fc.constantFrom(1, 40, 300, 300, 4300),
    hasUnits: fc.boolean(),
    settings: fc.record(
      { zone: fc.constant('Europe/Paris'), quality: fc.constant({ Status: ['ok'] }) },
      { requiredKeys: [] },
    ),
  });
  const property = fc.asyncProperty(shape, size, size, async (shape, chunkBytes, splitBytes) => {
    const { own, width, cellCount, hasUnits, settings } = shape;
    const names = Array.from({ length: width }, (_, channel) => `ch${channel}`);
    const unitOf = (channel) => (hasUnits ? UNITS[channel % UNITS.length] : '');
    const all = Array.from({ length: Math.ceil(cellCount / width) }, (_, row) => own[row % own.length]!);
    const headers = names.map((name, channel) => (unitOf(channel) ? `${name} (${unitOf(channel)})` : name));
    const wideLines = all.map(({ sensor, time, status, cells }) =>
      [sensor, time, status, ...names.map((_, channel) => cells[channel % 7])].join(),
    );
    const longLines = all.flatMap(({ sensor, time, status, cells }) =>
      names.map((name, channel) => [sensor, time, status, name, cells[channel % 7], unitOf(channel)].join()),
    );
    const options = { ...settings, spec: wide(...names), chunkBytes, splitBytes };
    const found = await read([`SensorId,TimeStamp,Status,${headers}`, ...wideLines].join('\n'), options);
    const long = await read(['SensorId,TimeStamp,Status,ChannelId,Value,Unit', ...longLines].join('\n'), settings);
    for (const part of ['rows', 'texts', 'decimals', 'units', 'moved']) expect(found[part]).toEqual(long[part]);
    expect(found.lines).toEqual(longLines.map((_, cell) => 2 + Math.floor(cell / width)));
    expect(found.raws).toEqual(wideLines.flatMap((line) => Array(width).fill(line)));
  });
  await fc.assert(property, { seed: 19, numRuns: 20, endOnFailure: true });
});

test('a row may have more cells than a batch, and a short row is malformed in all of them', async () => {
  const names = Array.from({ length: 4200 }, (_, channel) => `ch${channel}`);
  const values = [...names.keys()];
  const content = [`TimeStamp,SensorId,${names}`, `2024-01-01T10:00:00,s,${values}`, '2024-01-01T10:01:00,s,1'];
  const { rows } = await read(content.join('\n'), { spec: wide(...names) });
  expect(rows.map(([, name]) => name)).toEqual([...names, ...names]);
  expect(rows.map((row) => row[3])).toEqual([...values, ...names.map(() => 'malformed')]);
});

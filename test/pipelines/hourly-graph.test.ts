import { runPipelineOn } from '../../engine/beam/run';
import { shapeOf } from '../../model/rooms/shape';
import { hoursOf } from '../../pipelines/hourly/graph';
import { rowsOfSlots } from '../support/rollup';

/** Rows are `[minute, ...figures]` of one room, as they are decoded. */
async function hoursFrom(settings, rows) {
  const shape = shapeOf(settings);
  const column = (valueAt) => Float64Array.from(rows, valueAt);
  const block = {
    starts: column(([minute]) => minute * 60_000),
    passes: new Uint8Array(rows.length),
    rooms: new Uint32Array(rows.length),
    pieces: column(() => 0),
    lines: column((_, i) => i + 1),
    ...Object.fromEntries(shape.columns.slice(2).map((_, i) => [i + 2, column((row) => row[i + 1])])),
  };
  const sources = { shape, names: ['lab'], origins: new Map([[0, { path: 'rows', lineOffset: 0 }]]) };
  const hours = await runPipelineOn('Rows', [{ key: '0', value: block }], (days) =>
    hoursOf(days, sources).collect('Hours'),
  );
  const slots = hours.map(({ value }) => value).sort((a, b) => a.startMs - b.startMs);
  return rowsOfSlots(slots, shape);
}

test('an hour weighs its slots by their counts, and counts those with presence', async () => {
  const rows = [
    [0, 18e6, 22e6, 20e6, 3, 1, 7],
    [45, 24e6, 24e6, 24e6, 1, Number.NaN, 2],
    [75, Number.NaN, Number.NaN, Number.NaN, 0, 0, 0],
  ];
  expect(await hoursFrom({}, rows)).toEqual([
    [0, 'lab', 1800, 2400, 2100, 4, true, 2],
    [3_600_000, 'lab', null, null, null, 0, false, 0],
  ]);
  await expect(hoursFrom({}, [rows[0], rows[0]])).rejects.toThrow('rows:1 and rows:2 both hold the slot');
});

test('held values and meters', async () => {
  const measures = { temperature: { hold: '1h' }, presence: { hold: '1h' }, gas: { kind: 'meter' } };
  const rows = [
    [0, 20e6, 20e6, 20e6, 0, 1, 0, 333_000, 1, 450, 0, 60.5, 900],
    [15, 20e6, 24e6, 23e6, 5, 0, 0, Number.NaN, 1, 450, 2, 0, 300],
  ];
  expect(await hoursFrom({ measures }, rows)).toEqual([
    [0, 'lab', 2000, 2400, 2150, 5, true, 1, 333, 2, 900, 2, 60.5, 1200],
  ]);
});

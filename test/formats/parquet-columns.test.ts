/** Parquet's typed values and dictionaries against the same cells as text. */
import fc from 'fast-check';
import { createKeyDictionary, detectLayout, readSplit, splitsOf } from '../../formats/reader';
import { decimalText } from '../../model/decimals';
import { useParquet } from '../support/parquet';
import { CODECS, makeParquet, useMaker } from './parquet-maker';
import { sourceOf } from './reading';

useParquet();
useMaker();

const NAMES = ['one', 'two'];
const SPEC: any = { subject: 'rows', columns: NAMES.map((name) => ({ name, kind: 'text', takesUnits: true })) };
const DAY_MS = 86_400_000n;

const floorOf = (value: bigint, by: bigint) => (value - (((value % by) + by) % by)) / by;
const isoOf = (ms: bigint, suffix: string) => new Date(Number(ms)).toISOString().replace(/(\.000)?Z/, suffix);
/** Of any number of digits, and often a half or next to one. */
const wholes = (bits: number) =>
  fc
    .tuple(fc.bigInt(-(2n ** 127n), 2n ** 127n), fc.nat(bits - 1), fc.nat(14), fc.integer({ min: -1, max: 1 }))
    .map(([value, size, zeros, off]) => {
      const [whole, unit] = [BigInt.asIntN(size + 1, value), 10n ** BigInt(zeros)];
      return BigInt.asIntN(bits, value % 2n ? whole : whole - (whole % unit) + unit / 2n + BigInt(off));
    });
const reals = fc.oneof(
  fc.double(),
  fc.double({ min: -1e10, max: 1e10 }),
  fc.tuple(wholes(56), fc.nat(12)).map(([digits, scale]) => Number(`${digits}e-${scale}`)),
  fc.integer().map((digits) => Number(`${digits}5e-7`)),
  fc.constantFrom(-0, NaN, Infinity, 9e9, 9000000000.000002, 0.001, 1e6, 999999.94, 1e-7, -4e-7, 1e21),
);
const epochsMs = fc.oneof(
  fc.bigInt(-9_000_000_000_000n, 9_000_000_000_000n),
  // Around the hour that Paris repeats.
  fc.bigInt(1_729_980_000_000n, 1_729_998_000_000n),
);
const farMs = fc.oneof(
  epochsMs,
  fc.bigInt(-70_000_000_000_000n, 260_000_000_000_000n),
  fc.bigInt(-62_170_000_000_000n, -62_100_000_000_000n),
  fc.bigInt(253_370_000_000_000n, 253_403_000_000_000n),
);

function fixedOf(units: bigint, scale: number): string {
  const digits = String(units < 0n ? -units : units).padStart(scale + 1, '0');
  return `${units < 0n ? '-' : ''}${digits.slice(0, digits.length - scale)}${scale ? `.${digits.slice(-scale)}` : ''}`;
}

function floatOf(float: number): string {
  const shortest = [6, 7, 8].find((digits) => Math.fround(Number(float.toPrecision(digits))) === float);
  return String(Number(float.toPrecision(shortest ?? 9)));
}

/** A type is its marks in the schema, and cells that are a stored value and its text. */
function timeType(unit: string, unitsPerMs: bigint, marking: 'utc' | 'local' | 'old') {
  const logical_type = { type: 'TIMESTAMP', unit, isAdjustedToUTC: marking === 'utc' };
  const marks = marking === 'old' && unit !== 'NANOS' ? { converted_type: `TIMESTAMP_${unit}` } : { logical_type };
  const suffix = marking === 'utc' || 'converted_type' in marks ? 'Z' : '';
  const cell = fc
    .tuple(unit === 'NANOS' ? epochsMs : farMs, fc.bigInt(0n, unitsPerMs - 1n))
    .map(([ms, rest]) => [ms * unitsPerMs + rest, isoOf(ms, suffix)]);
  return { marks: { type: 'INT64', ...marks }, cell };
}

function julianOf([ms, nanos]: [bigint, bigint]) {
  const [bytes, day] = [Buffer.alloc(12), floorOf(ms, DAY_MS)];
  bytes.writeBigInt64LE((ms - day * DAY_MS) * 1_000_000n + nanos);
  bytes.writeInt32LE(Number(day) + 2_440_588, 8);
  return [bytes, isoOf(ms, 'Z')];
}

function decimalType(bytes: number, scale: number, isFixed: boolean) {
  const type = isFixed ? 'FIXED_LEN_BYTE_ARRAY' : bytes > 4 ? 'INT64' : 'INT32';
  const bigEndian = (units) =>
    Buffer.from(
      BigInt.asUintN(8 * bytes, units)
        .toString(16)
        .padStart(2 * bytes, '0'),
      'hex',
    );
  const store = isFixed ? bigEndian : bytes > 4 ? BigInt : Number;
  const marks = { type, type_length: isFixed ? bytes : undefined, converted_type: 'DECIMAL', scale, precision: 38 };
  return {
    marks,
    cell: wholes(8 * Math.min(bytes, isFixed ? 16 : 8)).map((units) => [store(units), fixedOf(units, scale)]),
  };
}

const spelled = (marks, values, store = (value) => value, spell: any = String) =>
  fc.constant({ marks, cell: values.map((value) => [store(value), spell(value)]) });
const texts = fc.oneof(
  fc.string({ unit: fc.constantFrom(...'ab 1.,"é会'), maxLength: 5 }),
  fc.constantFrom('e\u0301', '20.5 °C', ' 68.5 ', 'on', 'N/A', '2024-01-01 10:00', '2024-10-27T00:30:00Z', '1e3'),
);
const units = fc.constantFrom<[string, bigint]>(['MILLIS', 1n], ['MICROS', 1000n], ['NANOS', 1_000_000n]);
const epochs = fc.tuple(epochsMs, fc.nat(3)).map(([ms, unit]) => (ms * 1000n ** BigInt(unit)) / 1000n);

const TYPES: Record<string, fc.Arbitrary<any>> = {
  doubles: spelled({ type: 'DOUBLE' }, reals),
  floats: spelled({ type: 'FLOAT' }, fc.oneof(fc.float(), reals.map(Math.fround)), undefined, floatOf),
  decimals: fc.tuple(fc.integer({ min: 1, max: 16 }), fc.nat(20), fc.boolean()).map((choice) => decimalType(...choice)),
  integers: fc.oneof(
    spelled({ type: 'INT32' }, wholes(32).map(Number)),
    spelled({ type: 'INT64' }, fc.oneof(wholes(64), epochs)),
    spelled(
      { type: 'INT32', converted_type: 'UINT_32' },
      wholes(32).map(Number),
      undefined,
      (value) => `${value >>> 0}`,
    ),
    spelled(
      { type: 'INT64', converted_type: 'UINT_64' },
      wholes(64),
      undefined,
      (value) => `${BigInt.asUintN(64, value)}`,
    ),
  ),
  timestamps: fc.oneof(
    {
      weight: 5,
      arbitrary: fc
        .tuple(units, fc.constantFrom('utc', 'local', 'old'))
        .map(([unit, marking]) => timeType(...unit, marking)),
    },
    fc.constant({ marks: { type: 'INT96' }, cell: fc.tuple(farMs, fc.bigInt(0n, 999_999n)).map(julianOf) }),
  ),
  'texts and booleans': fc.oneof(
    { weight: 3, arbitrary: spelled({ type: 'BYTE_ARRAY', converted_type: 'UTF8' }, texts, Buffer.from) },
    spelled({ type: 'BOOLEAN' }, fc.boolean()),
  ),
};

const packings = fc.record({
  codec: fc.constantFrom(...Object.keys(CODECS)),
  isV2: fc.boolean(),
  pageRows: fc.integer({ min: 1, max: 70 }),
  dictionaryPages: fc.constantFrom(0, 1, 2, Infinity),
  encoding: fc.constantFrom('plain', 'plain', 'special'),
  hasChecksums: fc.boolean(),
});
const ROWS = 60;
const columnsOf = (types: fc.Arbitrary<any>) =>
  fc.tuple(types, fc.boolean()).chain(([{ marks, cell }, isOptional]) =>
    fc.record({
      marks: fc.constant({ ...marks, repetition_type: isOptional ? 'OPTIONAL' : 'REQUIRED' }),
      packing: packings,
      cells: fc.array(isOptional ? fc.option(cell, { nil: [null, ''] }) : cell, {
        minLength: 1,
        maxLength: 40,
        size: 'max',
      }),
      repeats: fc.constantFrom(1, 1, 2, 11),
    }),
  );
const cellsOf = ({ cells, repeats }) =>
  Array.from({ length: ROWS }, (_, row): any => cells[Math.floor(row / repeats) % cells.length]);
const fileOf = (columns, groupRows, changes = {}) =>
  makeParquet(
    columns.map((column, at) => ({
      element: { name: NAMES[at], ...column.marks },
      values: cellsOf(column).map(([value]) => value),
      ...column.packing,
      ...changes,
    })),
    groupRows,
  );

/** All that a job can ask of each row. */
async function decoded(content, rules = {}, splitBytes = Infinity, chunkBytes?: number) {
  // Either way of fetching, by a coin that the content tosses.
  const source = { ...sourceOf(content), isRemote: content.length % 3 === 0 };
  const marks = { point: 'decimal', comma: 'unknown' };
  const layout: any = { ...(await detectLayout(source, SPEC, {})), marks, ...rules };
  const dictionaries = [createKeyDictionary(), createKeyDictionary()];
  const rows: any[] = [];
  let [linesBefore, moved] = [0, false];
  const onBatch = (batch) => {
    const [keys, pairs, times, passes, values] = [Uint32Array, Uint32Array, Float64Array, Uint8Array, Float64Array].map(
      (Type) => new Type(batch.count),
    ) as any[];
    batch.times(0, times, passes, 0);
    const units = batch.millionths(0, values, 0);
    const [decimals, ids] = [batch.decimals(0), batch.ids(0)];
    batch.keys([0], dictionaries[0], keys, 0);
    batch.keys([1, 0], dictionaries[1], pairs, 0);
    for (let row = 0; row < batch.count; row++) {
      rows.push({
        line: linesBefore + batch.lines[row],
        texts: [batch.text(row, 0), batch.text(row, 1)],
        keys: [keys[row], pairs[row], dictionaries[0]!.keys[keys[row]], dictionaries[1]!.keys[pairs[row]]],
        time: [times[row], passes[row]],
        value: [values[row], units?.[row] ?? 0],
        decimal: [decimalText(decimals.values, row), decimals.badRows.includes(row)],
        limbs: [...decimals.values.limbs.subarray(3 * row, 3 * row + 3)],
        id: [ids.values.billions[row], ids.values.ones[row], ids.badRows.includes(row)],
      });
    }
    return undefined;
  };
  for (const split of await splitsOf(source, layout, splitBytes)) {
    const end = await readSplit(source, layout, split, onBatch, chunkBytes);
    [linesBefore, moved] = [linesBefore + end.lines, moved || end.movedTimes];
  }
  return { rows, moved };
}

const sizes = fc.oneof(fc.constant(Infinity), fc.integer({ min: 20, max: 400 }));
const groupSizes = fc.constantFrom(7, 32, ROWS);
const zones = fc.constantFrom({}, { zone: 'Europe/Paris' }, { zone: 'UTC', inputZone: 'Europe/Paris' });
const anyType = fc.oneof(...Object.values(TYPES));

test.each(Object.keys(TYPES))('%s give what their texts give, however they are packed and cut', async (name) => {
  const pair = fc.tuple(columnsOf(TYPES[name]!), columnsOf(anyType));
  const property = fc.asyncProperty(
    pair,
    groupSizes,
    zones,
    sizes,
    sizes,
    async (columns, groupRows, rules, ...cuts) => {
      const [ones, twos] = columns.map(cellsOf);
      const lines = ones!.map(([, one], row) => JSON.stringify({ one, two: twos![row][1] }));
      expect(await decoded(fileOf(columns, groupRows), rules, ...cuts)).toEqual(await decoded(lines.join('\n'), rules));
    },
  );
  await fc.assert(property, { seed: 19, numRuns: 20, endOnFailure: true });
});

test('damaged pages with checksums give their own rows, or a refusal that names the file', async () => {
  const damage = fc.tuple(fc.nat(), fc.integer({ min: 1, max: 255 }));
  const pair = fc.tuple(columnsOf(anyType), columnsOf(anyType));
  let refused = 0;
  const property = fc.asyncProperty(
    pair,
    groupSizes,
    sizes,
    damage,
    async (columns, groupRows, splitBytes, [at, bits]) => {
      const file = fileOf(columns, groupRows, { hasChecksums: true });
      const sound = await decoded(file);
      file[5 + (at % (file.length - 13 - file.readUInt32LE(file.length - 8)))]! ^= bits;
      const found = await decoded(file, {}, splitBytes).catch((error) => error);
      if (found.rows) return void expect(found).toEqual(sound);
      expect(`${found.name}: ${found.message}`).toMatch(/^BadInput: in.csv is a cut-off or damaged Parquet file/);
      refused++;
    },
  );
  await fc.assert(property, { seed: 19, numRuns: 40, endOnFailure: true });
  expect(refused).toBeGreaterThan(20);
});

/** The kernel against simple versions of what it does. */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { DateTime } from 'luxon';
import { millionthsOfText } from '../../formats/columns/number-text';
import { parserOfFormat } from '../../formats/columns/time-format';
import { dateOfDigits, joinDateAndClock, parseTime } from '../../formats/columns/time-text';
import { createKeyDictionary, detectLayout, readSplit } from '../../formats/reader';
import { splitUnit } from '../../formats/units';
import { HEADER, READINGS, read, readAnyhow, sourceOf } from './reading';

const SEEDED = { seed: 4, numRuns: 100 };
const textOf = (units, maxLength) => fc.string({ unit: fc.constantFrom(...units), maxLength, size: 'max' });

/** Calls back with the batches of a clean file's layout over other rows. */
async function withRows(rows, onBatch, changes = {}) {
  const layout: any = { ...(await detectLayout(sourceOf(`${HEADER}\n`), READINGS, {})), ...changes };
  const source = sourceOf(`${HEADER}\n${rows.map((cells) => cells.map((cell) => `"${cell}"`).join()).join('\n')}`);
  await readSplit(source, layout, { start: 0, end: source.size }, (batch) => void onBatch(batch));
}

test('the checked-in kernel is what its source compiles to', () => {
  const check = () => execFileSync(process.execPath, [join(__dirname, '../../scripts/kernel.mjs'), '--check']);
  expect(check).not.toThrow();
});

test('rows are those of csv-parse, at any chunk and split boundary', async () => {
  const text = fc.oneof(textOf('ab1 é', 70), textOf([...'a1 ,;|\t"\n\ré', '\r\n'], 8));
  const cell = fc.record({ text, quoted: fc.boolean() });
  const row = fc.record({
    digit: fc.constantFrom('1', '1', '1', 'x'),
    cells: fc.tuple(cell, cell, cell),
    lineBreak: fc.constantFrom('\n', '\r\n', '\r'),
  });
  const spec = { subject: 'rows', columns: ['one', 'two', 'three'].map((name) => ({ name, kind: 'text' })) };
  const size = fc.oneof(fc.integer({ min: 1, max: 200 }), fc.constant(Infinity));

  const property = fc.asyncProperty(
    fc.array(row, { maxLength: 20, size: 'max' }),
    fc.constantFrom(...',;\t|'),
    fc.boolean(),
    size,
    size,
    async (rows, separator, endsInBreak, chunkBytes, splitBytes) => {
      const spell = ({ text, quoted }) =>
        quoted || /["\r\n]/.test(text) || text.includes(separator) ? `"${text.replaceAll('"', '""')}"` : text;
      const lines = rows.map(({ digit, cells: [first, ...rest], lineBreak }) => {
        return [{ ...first, text: digit + first.text }, ...rest].map(spell).join(separator) + lineBreak;
      });
      const whole = `${['one', 'two', 'three'].join(separator)}\n${lines.join('')}`;
      const content = endsInBreak ? whole : whole.replace(/[\r\n]+$/, '');
      const expected = parse(content, { delimiter: separator, record_delimiter: ['\r\n', '\n', '\r'], from: 2 });

      const found = await read(content, { spec, chunkBytes, splitBytes });
      expect(found.texts).toEqual(expected.map((cells) => cells.map((text) => text.trim())));
      expect(found.rows).toEqual(found.texts);
      expect(found.malformed).toEqual([]);
      expect(found.lines).toEqual(
        lines.map(
          (_, row) =>
            1 +
            lines
              .slice(0, row)
              .join('')
              .split(/\r\n?|\n/).length,
        ),
      );
    },
  );
  await fc.assert(property, SEEDED);
});

test('broken rows are read alike at any chunk and split boundary', async () => {
  const body = textOf(['a', '1', ',', '"', ' ', '\n', '\r', '#', 'a,b,1,2\n', '"a","b","1","2"\r\n'], 60);
  const property = fc.asyncProperty(body, fc.integer({ min: 1, max: 40 }), async (text, bytes) => {
    const content = `${HEADER}\n${text}`;
    const whole = await read(content);
    expect(await read(content, { chunkBytes: bytes })).toEqual(whole);
    expect(await read(content, { splitBytes: bytes })).toEqual(whole);
  });
  await fc.assert(property, SEEDED);
});

test('times that start with a word leave comments, footers and later headers as they are', async () => {
  const row = (id, time = 'May 14 2024 09:00') => `${id},t,${time},on\n`;
  const others = [row('#'), row('" # note"'), row('b', 'May 15 2024 10:30'), `${HEADER}\n`, row('c')];
  const found = await readAnyhow(`${HEADER}\n${row('a').repeat(2)}${others.join('')}`);
  expect(found.rows.map(([id]) => id)).toEqual(['a', 'a', 'b', 'c']);
  expect(found.rows[2][2]).toBe('2024-05-15T10:30:00');
});

test('numbers are those of the general parser', async () => {
  const number = fc.oneof(
    textOf('0159.', 8),
    textOf('01459.,- e/:é', 12),
    fc.stringMatching(/^-?\d{1,11}[.,]\d{0,12} ?$/),
    fc.stringMatching(/^[-+−(]?[019５]{1,3}([,.'’ ][045]{3}){0,3}([.,][059]{1,8})?(e[-+]?[0189]{1,2})?[-)]?$/),
    fc.stringMatching(/^([019]{1,2}(\.[05])? ?(°F|%|K|kWh|m[23]|µg\/m[23]|CO2|%2)|on|Off|n\/a|--)$/),
  );
  const role = fc.constantFrom('decimal', 'thousands', 'unknown');
  const marks = fc.record({ point: role, comma: role });
  const property = fc.asyncProperty(fc.array(number, { minLength: 100 }), marks, async (texts, roles: any) => {
    const found = new Float64Array(texts.length + 1);
    const units = new Uint8Array(texts.length);
    await withRows(
      texts.map((text) => ['s', 'c', 1, text]),
      (batch) => units.set(batch.millionths(3, found, 1) ?? []),
      { marks: roles },
    );
    const parts = texts.map((text) => splitUnit(text.trim()) ?? { number: text.trim(), unit: 0 });
    expect([...found.subarray(1)]).toEqual(parts.map(({ number }) => millionthsOfText(number, roles)));
    expect([...units]).toEqual(parts.map(({ unit }) => unit));
  });
  await fc.assert(property, SEEDED);
});

test.each([
  ...[
    "yyyy-MM-dd'T'HH:mm:ss.SSS",
    "yyyy-MM-dd'T'HH:mm:ssZZ",
    'yyyy-MM-dd HH:mm:ss.SSS987654',
    'M/d/yyyy h:mm:ss a',
  ].map((form) => [form]),
  ...['MM/dd/yyyy hh:mm a ZZ', 'EEEE, MMMM d, yyyy H:mm', 'yyyyMMddHHmmss', 'yyyyMMddHHmm', 'X', 'x', 'X.SSS'].map(
    (form) => [form],
  ),
  ...['MM.dd.yyyy HH:mm:ss', 'ss mm HH o yyyy', 'hhmma ddMMyy', 'd MMM yyyy H:m:s z'].map((form) => [form, form]),
])(
  'times like %s, and those that are a digit away, are those of their parser',
  async (form, timeFormat = undefined) => {
    const parse = timeFormat
      ? await parserOfFormat(timeFormat)
      : (text) => dateOfDigits(text) ?? parseTime(text, 'mdy');
    // Around the night on which the clocks go back.
    const near = fc.tuple(fc.nat(3 * 86_400_000), fc.nat(40), fc.nat(9));
    const texts = fc.sample(near, { seed: 29, numRuns: 600 }).flatMap(([ms, at, digit]) => {
      const text = DateTime.fromMillis(1_699_056_000_000 + ms, { zone: 'America/St_Johns', locale: 'en-US' }).toFormat(
        form,
      );
      return [text, text.replace(/\d/g, (own, place) => (place === at % text.length ? `${digit}` : own))];
    });
    const found = [];
    const onBatch = (batch) => {
      const times = new Float64Array(batch.count);
      batch.times(0, times, new Uint8Array(batch.count), 0);
      found.push(...times);
    };
    const rows = texts.map((text) => [text, '', 1, 1]);
    await withRows(rows, onBatch, { dateOrder: 'mdy', timeFormat, sources: [{ kind: 'time', index: 0 }] });
    expect(found).toEqual(texts.map((text) => parse(text)?.ms ?? NaN));
    expect(found.filter(Number.isFinite).length).toBeGreaterThan(600);
  },
);

test('times are those of the general parser', async () => {
  const iso = fc
    .tuple(
      fc.integer({ min: -62e12, max: 253e12 }),
      fc.constantFrom('', '', '.5', '.123456', '.'),
      fc.constantFrom('', '', 'Z', '+05:30', '-18:00', '+18:01', ' '),
    )
    .map(([ms, fraction, offset]) => new Date(ms).toISOString().slice(0, 19) + fraction + offset);
  const date = /^(2018[-/.][01]?\d[-/.][0-3]?\d|[0-3]?\d\.1?\d\.2018|[01]?\d\/[01]?\d\/(20)?18)$/;
  const clock = /^([0-2]?\d:[0-6]\d(:[0-6]\d)?( [AP]M)?)?$/;
  const sheet = fc.tuple(fc.stringMatching(date), fc.stringMatching(clock)).map((parts) => parts.join(' ').trim());
  const mistyped = fc
    .tuple(fc.oneof(iso, sheet), fc.nat(30), fc.constantFrom(...'01239 :-/.TZxé', ''))
    .map(([text, at, char]) => text.slice(0, at) + char + text.slice(at + 1));
  const monthEnd = fc.stringMatching(/^(19|20)0[04]-0[1-9]-[23][0189]T10:00:00$/);
  const serial = fc.stringMatching(/^[0-7][0459]{3,5}([.,][0459]{0,18})?$/);
  const time = fc.oneof(iso, sheet, mistyped, mistyped, textOf('0159', 16), monthEnd, serial);
  const times = fc.array(time, { minLength: 100 });
  const order = fc.constantFrom(undefined, 'dmy', 'mdy');

  const property = fc.asyncProperty(times, order, fc.boolean(), async (texts, dateOrder, apart) => {
    const rows = texts.map((text) =>
      apart ? [...`${text} `.match(/^(\S*) (.*?) ?$/)!.slice(1), 1, 1] : [text, '', 1, 1],
    );
    const sources = [{ kind: 'time', index: 0, clockIndex: apart ? 1 : undefined }];
    const found = new Float64Array(texts.length);
    const onBatch = (batch) => batch.times(0, found, new Uint8Array(batch.count), 0);
    await withRows(rows, onBatch, { dateOrder, sources });
    const whole = rows.map(([day, time]: any) => (apart ? joinDateAndClock(day, time.trim()) : day.trim()));
    expect([...found]).toEqual(whole.map((text) => (dateOfDigits(text) ?? parseTime(text, dateOrder))?.ms ?? NaN));
  });
  await fc.assert(property, SEEDED);
});

test("a zone's wall clock is luxon's", async () => {
  const zones = fc.constantFrom('Europe/London', 'America/Sao_Paulo', 'Australia/Lord_Howe', 'Asia/Kathmandu');
  const seconds = fc.array(fc.integer({ min: 1.5e9, max: 1.54e9 }), { minLength: 30 });
  const property = fc.asyncProperty(zones, seconds, async (zone, epochs) => {
    const { rows } = await read(epochs.map((epoch) => `s,c,${epoch},1\n`).join(''), { zone });
    const expected = epochs.map((epoch) => DateTime.fromSeconds(epoch, { zone }).toISO()!.slice(0, 19));
    expect(rows.map((row) => row[2].slice(0, 19))).toEqual(expected);
  });
  await fc.assert(property, { ...SEEDED, numRuns: 30 });
});

test('keys are numbered as they come, by their trimmed text, in each dictionary apart', async () => {
  const cell = fc.oneof(textOf('ab ', 2), textOf('a', 23));
  const property = fc.asyncProperty(fc.array(fc.tuple(cell, cell), { minLength: 50 }), async (pairs) => {
    const uses = [[0, 1], [1, 0], [1]].map((columns) => ({
      columns,
      dictionary: createKeyDictionary(),
      found: new Uint32Array(pairs.length),
    }));
    await withRows(
      pairs.map((pair) => [...pair, 1, 1]),
      (batch) => {
        for (const { columns, dictionary, found } of uses) batch.keys(columns, dictionary, found, 0);
      },
    );
    for (const { columns, dictionary, found } of uses) {
      const keys = pairs.map((pair) => columns.map((column) => pair[column].trim()).join());
      expect(dictionary.keys.map(String)).toEqual([...new Set(keys)]);
      expect(Array.from(found, (key) => String(dictionary.keys[key]))).toEqual(keys);
    }
  });
  await fc.assert(property, { ...SEEDED, numRuns: 50 });
});

test('there may be more keys than the kernel remembers', async () => {
  const count = 270_000;
  const dictionary = createKeyDictionary();
  const found = new Uint32Array(count + 10);
  let at = 0;
  await withRows(
    Array.from(found, (_, row) => [row % count, 'c', 1, 1]),
    (batch) => {
      batch.keys([0, 1], dictionary, found, at);
      at += batch.count;
    },
  );
  expect(found.findIndex((key, row) => key !== row % count)).toBe(-1);
});

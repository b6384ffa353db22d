/** The kernel's scan of JSON Lines against the general parser. */
import fc from 'fast-check';
import { read } from './reading';

const spaces = fc.constantFrom('', '', '', '', '', '', '', ' ', '\t ');
const keys = fc.oneof(
  { weight: 6, arbitrary: fc.constantFrom('SensorId', 'ChannelId', 'TimeStamp', 'Value') },
  fc.constantFrom('value', 'Valu\\u0065', 'Values', 'Val', '', 'n', 'k'.repeat(14), 'k'.repeat(30), 'k'.repeat(130)),
);
const texts = (...units: string[]) =>
  fc.string({ unit: fc.constantFrom(...units), maxLength: 36, size: 'max' }).map((text) => `"${text}"`);
const plainValues = fc.oneof(
  texts(...'ab1 ,:{}é会'),
  fc.constantFrom('"2024-01-01T10:00:00"', '"20.5 °C"', '""', 'null', 'true', 'false', '1700000000', '-0', '007'),
  fc.stringMatching(/^-?\d{1,20}(\.\d{1,20})?$/, { size: 'max' }),
  fc.stringMatching(/^\d{13,17}(\.\d{0,2})?$/),
  fc.integer().map((digits) => String(digits / 1000)),
);
const otherValues = fc.oneof(
  texts('a', 'b', '\\"', '\\\\', '\\n', '\\u00e9', '\\ud83d\\ude00', '\\x', '\t', '"'),
  fc.constantFrom(
    '1e3',
    '-1.5E-2',
    '2e',
    '2e+',
    '2e+07',
    '2e,5',
    '1.e5',
    '1e5e5',
    '1.',
    '.5',
    '-',
    '--1',
    '1.2.3',
    '+1',
    '0x1',
    'NaN',
    '-Infinity',
    '',
  ),
  fc.constantFrom('nul', 'nulll', '-null', 'fals', 'falsey', 'truE', '"open', '[1,"]"]', '{"Value":1}', '{', '[]'),
);
const members = fc
  .tuple(spaces, keys, spaces, spaces, fc.oneof({ weight: 9, arbitrary: plainValues }, otherValues))
  .map(([before, key, after, lead, value]) => `${before}"${key}"${after}:${lead}${value}`);
const lines = fc
  .tuple(
    fc.array(members, { maxLength: 5 }),
    fc.oneof({ weight: 9, arbitrary: fc.constant('}') }, fc.constantFrom('', ' }', '} ', '}}', ',}', '},', '}{}')),
    fc.constantFrom('\n', '\n', '\n', '\r\n', '\r', '\n\n'),
  )
  .map(([own, end, lineBreak]) => `{${own.join()}${end}${lineBreak}`);
const FIRST = '{"SensorId":"s","ChannelId":"c","TimeStamp":"2024-01-01T10:00:00","Value":1.5}\n';

test('lines read as they do behind a space, which leaves them to the general parser', async () => {
  const size = fc.oneof(fc.constant(Infinity), fc.integer({ min: 1, max: 500 }));
  const file = fc.array(lines, { minLength: 1, maxLength: 15, size: 'max' });
  const property = fc.asyncProperty(file, fc.boolean(), size, size, async (own, isEnded, chunkBytes, splitBytes) => {
    // A scan needs keys that it has met, and pauses after lines that it could not take.
    const all = [FIRST, FIRST, ...own.flatMap((line) => [FIRST, FIRST, FIRST, line, FIRST, FIRST, FIRST, line])];
    const readWith = async (indent: string, cuts = {}) => {
      const content = all.map((line) => indent + line).join('');
      const options = { decimalMark: 'point', ...cuts };
      const { layout, raws, ...found } = await read(isEnded ? content : content.replace(/[\r\n]+$/, ''), options);
      return { ...found, raws: raws.map((raw) => raw.slice(indent.length)) };
    };
    const [found, expected] = [readWith('', { chunkBytes, splitBytes }), readWith(' ')];
    expect(await found.catch(String)).toEqual(await expected.catch(String));
  });
  await fc.assert(property, { seed: 19, numRuns: 100, endOnFailure: true });
});

test('nested lines of many shapes give what JSON.parse finds at their paths', async () => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(1, 22, 'a', '}', null),
      fc.array(tie('value'), { maxLength: 3 }),
      fc.dictionary(fc.constantFrom('d', 'v', 'x'), tie('value')),
    ),
  }));
  const columns = { SensorId: 'd.v', ChannelId: 'x.1.v' };
  const first = { d: { v: 's' }, x: [0, { v: 'c' }], TimeStamp: 1700000000, Value: 1 };
  const textOf = (found) => (typeof found === 'object' && found !== null ? JSON.stringify(found) : String(found ?? ''));
  const property = fc.asyncProperty(
    fc.array(fc.record({ x: value, other: value, d: value }), { maxLength: 30, size: 'max' }),
    async (all) => {
      const records: any[] = [
        first,
        ...all.flatMap((one) => [first, first, ...Array(2).fill({ ...one, TimeStamp: 1700000000, Value: 1 })]),
      ];
      const { texts, malformed } = await read(records.map((one) => `${JSON.stringify(one)}\n`).join(''), { columns });
      expect(texts.map((row) => row.slice(0, 2))).toEqual(records.map(({ d, x }) => [textOf(d?.v), textOf(x?.[1]?.v)]));
      expect(malformed.filter(Boolean)).toEqual([]);
    },
  );
  await fc.assert(property, { seed: 29, numRuns: 40 });
});

test('more keys than the kernel has room for, and more lines than a batch, are all read', async () => {
  const count = 5000;
  const lineOf = (row) => `{"k${row >> 2}":0,"SensorId":"s","TimeStamp":1700000000,"Value":${row}}\n`;
  const { rows, lines } = await read(
    FIRST.repeat(200) + Array.from({ length: count }, (_, row) => lineOf(row)).join(''),
  );
  expect(rows.slice(200).map((row) => row[3])).toEqual([...Array(count).keys()]);
  expect(lines.at(-1)).toBe(200 + count);
});

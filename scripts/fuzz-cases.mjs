// Makes the fuzzer's files: sound ones in every format, then damaged. A seed and a number fix each case.
import { createHash } from 'node:crypto';
import { workbookParts, zipOf } from '../dist/bench/workbook.js';
import { damagedGzip, damagedParquet, soundParquet } from './fuzz-binary.mjs';
import { LAYOUT_SPLINTERS, makeLayout } from './fuzz-layouts.mjs';

const HEADER = ['SensorId', 'ChannelId', 'TimeStamp', 'Value'];
const KINDS = ['text', 'text', 'time', 'number'];
const LONG = {
  subject: 'readings',
  columns: HEADER.map((name, at) => ({ name, kind: KINDS[at], optional: at === 1 })),
};
const WIDE = { ...LONG, wide: { names: ['a', 'b'], nameColumn: 1, valueColumn: 3 } };
const TEXTS = { subject: 'devices', columns: HEADER.map((name) => ({ name, kind: 'text' })) };

const IDS = ['id1', 'ch2', 'Room 0', 'Küche', '盯广', '', '#1', 'a,b', 'a"b', 'a\nb', 'x'.repeat(70)];
const TIMES = [
  ...['2018-11-04T01:30:00', '2018-11-04 05:30:00.123Z', '2018-09-01T00:00:00+02:00', '2018/09/01 7:05', '13.09.2018'],
  ...['9/13/2018 2:05 PM', '13 Sep 2018 14:05', '1536847500', '1536847500000.5', '0001-01-02', '9999-12-31T23:59:59Z'],
];
const VALUES = ['68.5', '-0.0000005', '1', '', 'on', 'NaN', '1e3', '21,5', '1,234.5', '65.0057662358275 '];
const SPLINTERS = [...'",;\t|\n\r\0\\{}[]: #.-9e\ufeff', '""', '\r\n', '\\u12', 'sep=;\n', `${HEADER}\n`];

const XML_SPLINTERS = [
  ...['<row>', '</row>', '<row r="7"/>', '<c/>', '<c r="XFD1"><v>1</v></c>', '<v>', '</v>', '<f/>', '<is><t>', '<si/>'],
  ...[
    '<![CDATA[',
    '<!--',
    '&#0;',
    '&x;',
    '_x000A_',
    ' t="s"',
    ' t="d"',
    ' s="1"',
    ' s="2"',
    '9e99',
    '-',
    '99999',
    '../',
  ],
];
const NUMBER_FORMATS = ['dd/mm/yy', '[h]:mm', 'h:mm AM/PM', '000', '0.0 "°C"', '[Red]0;"'];

export function randomOf(seed, number) {
  let state = createHash('sha1').update(`${seed} ${number}`).digest().readUInt32LE();
  const below = (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
  return { below, pick: (choices) => choices[below(choices.length)] };
}

function soundFile(header, rows, random, kind) {
  const { pick } = random;
  const objects = rows.map((row) => Object.fromEntries(header.map((key, at) => [key, Number(row[at]) || row[at]])));
  const format = pick(['csv', 'csv', 'csv', 'csv', 'csv', 'csv', 'lines', 'lines', 'array', 'parquet']);
  if (kind === 'parquet' || (format === 'parquet' && !kind)) return { parquet: soundParquet(header, rows, random) };
  const lineBreak = pick(['\n', '\r\n', '\r']);
  if (format === 'lines') return { text: objects.map((object) => JSON.stringify(object) + lineBreak).join('') };
  if (format === 'array') return { text: JSON.stringify(objects, null, pick([0, 1])) };
  const [separator, needsQuotes] = [pick([...',;\t|']), pick([/[",\n]/, /^/])];
  const spell = (cell) => (needsQuotes.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  const top = pick([[], [header], [header], [['Title'], [], header]]);
  return { text: [...top, ...rows].map((row) => row.map(spell).join(separator) + lineBreak).join('') };
}

function damaged(bytes, { below, pick }, splinters = SPLINTERS) {
  const at = below(bytes.length + 1);
  const repeats = below(400) === 0 ? 2 ** below(22) : 1;
  const insert = pick([
    // Past the record limit, and short of millions of malformed rows, whose digest would pass for a hang.
    () => Buffer.from(pick(splinters).repeat(repeats)).subarray(0, 4 << 20),
    () => Buffer.from(pick(splinters)),
    () => Buffer.of(below(256)),
    () => bytes.subarray(below(bytes.length)).subarray(0, below(80)),
    () => Buffer.alloc(0),
  ])();
  const dropped = pick([0, 0, 1, insert.length, insert.length, below(20), below(8) === 0 ? bytes.length : 0]);
  return Buffer.concat([bytes.subarray(0, at), insert, bytes.subarray(at + dropped)]);
}

/** A checksum would stop most damage at the door, so the XML is damaged before it is packed. */
function workbook(rows, random) {
  const { below, pick } = random;
  const styled = () => ({ xml: `<c s="2"><v>${(below(6e9) - 1e8) / pick([1, 1e5, 1e9])}</v></c>` });
  const typed = (text) => (below(12) === 0 ? pick([new Date(below(2e12)), styled(), true]) : Number(text) || text);
  const options = { from1904: below(2) === 0, formats: [pick(NUMBER_FORMATS)] };
  const parts = workbookParts({ A: rows.map((row, at) => (at === 0 ? row : row.map(typed))) }, options);
  for (let blows = below(3); blows > 0; blows--) {
    const name = pick([pick(Object.keys(parts)), 'xl/worksheets/sheet1.xml']);
    parts[name] = damaged(Buffer.from(parts[name]), random, XML_SPLINTERS);
  }
  return parts;
}

function packed(files, random) {
  const bytes = zipOf(files, random.pick([0, 1]));
  const hit = Buffer.from(bytes);
  // The directory is at the end, and a changed byte leaves its offsets in place.
  hit[hit.length - 1 - random.below(Math.min(hit.length, 600))] = random.pick([0, 255, random.below(256)]);
  return random.pick([bytes, bytes, bytes, hit, damaged(bytes, random)]);
}

function cutsFor(bytes, { below, pick }) {
  const cut = () => Math.ceil(bytes.length / 100) + 1 + below(200);
  return { chunkBytes: cut(), splitBytes: pick([cut(), Infinity]) };
}

function layoutCase(random) {
  const { text, spec, options } = makeLayout(random);
  let bytes = Buffer.from(text);
  for (let blows = random.below(3); blows > 0; blows--) bytes = damaged(bytes, random, LAYOUT_SPLINTERS);
  return { bytes, spec, options, cuts: cutsFor(bytes, random) };
}

/** `kind` may be `parquet`, `gzip` or `layouts`, to make only those. */
export function makeCase(seed, number, kind) {
  const random = randomOf(seed, number);
  const { below, pick } = random;
  if (kind === 'layouts' || (!kind && below(3) === 0)) return layoutCase(random);
  const spec = pick([LONG, LONG, WIDE, TEXTS]);
  const [header, pools] =
    spec === WIDE
      ? [
          ['Time', 'a', 'b', 'c'],
          [TIMES, VALUES, VALUES, IDS],
        ]
      : [HEADER, [IDS, IDS, TIMES, VALUES]];
  const rows = Array.from({ length: below(300) === 0 ? below(10_000) : below(30) }, () => pools.map(pick));
  const { parquet, text } = soundFile(header, rows, random, kind);

  let bytes = parquet ?? Buffer.from(text, pick(['utf8', 'utf8', 'utf8', 'utf8', 'latin1', 'utf16le']));
  if (parquet) bytes = damagedParquet(bytes, random, damaged);
  else for (let blows = below(6); blows > 0; blows--) bytes = damaged(bytes, random);
  const plain = !parquet && (kind === 'gzip' || below(10) === 0) ? bytes : undefined;
  if (plain) bytes = damagedGzip(plain, random, damaged);

  const options = { zone: pick([undefined, 'America/New_York']), dateOrder: pick([undefined, 'dmy', 'mdy']) };
  const packing = !kind && below(12) === 0 ? pick(['zip', 'workbook', 'workbook']) : undefined;
  if (packing) bytes = packed(packing === 'zip' ? { 'in.csv': bytes } : workbook([header, ...rows], random), random);
  return {
    bytes,
    plain: packing ? undefined : plain,
    packing,
    spec,
    options,
    cuts: cutsFor(bytes, random),
  };
}

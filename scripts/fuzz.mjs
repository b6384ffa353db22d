// Feeds the reader damaged files. It must read each alike at any chunk and split size, or refuse it as bad input.
// Usage: npm run fuzz -- [--seconds 60] [--seed 1] [--case N] [--kind parquet|gzip|layouts|ledger]
import { createHash } from 'node:crypto';
import { createRequire } from 'node:module';
import { parseArgs } from 'node:util';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { makeCase, randomOf } from './fuzz-cases.mjs';

const require = createRequire(import.meta.url);
const { createKeyDictionary, detectLayout, readSplit, splitsOf } = require('../dist/formats/reader.js');
const { decimalText } = require('../dist/model/decimals.js');
const { readSheets } = require('../dist/formats/workbook/book.js');
const { openSheet } = require('../dist/formats/workbook/sheet.js');
const { readDirectory } = require('../dist/formats/zip/directory.js');
const { openMember } = require('../dist/formats/zip/member.js');

/** A case in hand for longer is a stall. A large file gets more, since every line of it may be a bad row. */
const HANG_MS = 10_000;
const HANG_MS_PER_BYTE = 0.03;
/** A site's case costs as much as some dozens of files. */
const LEDGER_EVERY = 50;

async function tryLedger(random) {
  return (await import('./fuzz-ledger.mjs')).tryLedgerCase(random);
}

/** A digest of all that a job could ask of the rows. */
async function digestOf(source, layout, spec, { splitBytes, chunkBytes }) {
  const hash = createHash('sha1');
  const dictionary = createKeyDictionary();
  const texts = spec.columns.flatMap(({ kind }, column) => (kind === 'text' ? [column] : []));
  let linesBefore = 0;
  const onBatch = (batch) => {
    const make = (Type) => new Type(batch.count);
    const [keys, times, passes, values] = [Uint32Array, Float64Array, Uint8Array, Float64Array].map(make);
    const last = spec.columns.length - 1;
    batch.keys(texts, dictionary, keys, 0);
    batch.times(last - 1, times, passes, 0);
    const units = batch.millionths(last, values, 0);
    const [decimals, ids] = [batch.decimals(last).values, batch.ids(last - 1).values];
    for (let row = 0; row < batch.count; row++) {
      const key = dictionary.keys[keys[row]];
      if (texts.some((column, index) => batch.text(row, column) !== key[index]))
        throw new Error('a key is not its cells');
      if ((decimalText(decimals, row) ?? undefined) !== batch.decimal(row, last))
        throw new Error(`the decimal ${batch.text(row, last)} is not as it was typed`);
      const place = [linesBefore + batch.lines[row], batch.malformed[row] && batch.flaw(row), batch.raw(row)];
      hash.update(
        JSON.stringify([
          place,
          key,
          times[row],
          passes[row],
          values[row],
          units?.[row] ?? 0,
          batch.decimal(row, last),
          ids.billions[row],
          ids.ones[row],
        ]),
      );
    }
  };
  for (const split of await splitsOf(source, layout, splitBytes)) {
    const { aligned, lines } = await readSplit(source, layout, split, onBatch, chunkBytes);
    if (!aligned) return digestOf(source, layout, spec, { splitBytes: Infinity, chunkBytes });
    linesBefore += lines;
  }
  return hash.digest('hex');
}

function refused(error) {
  if (error.name !== 'BadInput') throw error;
  return undefined;
}

/** The file itself, or its first member or sheet. */
async function unpacked(file, packing) {
  if (!packing) return file;
  const [list, open] = packing === 'zip' ? [readDirectory, openMember] : [readSheets, openSheet];
  const [part] = await list(file);
  return part && open(file, part, 'fuzz');
}

/** A digest of the file's rows, unless it was refused. `plain` is what a gzip file held before it was damaged. */
async function tryCase({ bytes, plain, packing, spec, options, cuts }) {
  const read = async (into, position) => bytes.copy(into, 0, Math.min(position, bytes.length));
  const source = await unpacked({ name: 'fuzz', size: bytes.length, read }, packing).catch(refused);
  const layout = source && (await detectLayout(source, spec, options).catch(refused));
  if (!layout) return undefined;
  const whole = await digestOf(source, layout, spec, { splitBytes: Infinity }).catch(refused);
  const inParts = await digestOf(source, layout, spec, cuts).catch(refused);
  if (whole !== inParts) throw new Error(`it reads otherwise with ${JSON.stringify(cuts)}`);
  if (whole && plain && bytes[0] === 0x1f && bytes[1] === 0x8b) {
    const unzipped = await tryCase({ bytes: plain, spec, options, cuts });
    if (unzipped && unzipped !== whole) throw new Error('damage to the gzip file passed for data');
  }
  return whole;
}

async function fuzz({ seed, seconds, only, kind, progress }) {
  const endMs = Date.now() + seconds * 1000;
  let [cases, read] = [0, 0];
  do {
    progress[0] = only ?? cases;
    const isLedger = kind ? kind === 'ledger' : progress[0] % LEDGER_EVERY === LEDGER_EVERY - 1;
    const file = isLedger ? undefined : makeCase(seed, progress[0], kind);
    progress[1] = file ? (file.plain ?? file.bytes).length : 0;
    if (await (file ? tryCase(file) : tryLedger(randomOf(seed, progress[0])))) read++;
    cases++;
  } while (only === undefined && Date.now() < endMs);
  parentPort.postMessage(`${cases} files: ${read} read, ${cases - read} refused, no crash and no hang.`);
}

/** The cases run in a thread, so that this one can tell when they hang. */
function watch() {
  const text = { type: 'string' };
  const { values } = parseArgs({ options: { seconds: text, seed: text, case: text, kind: text } });
  const [seed, seconds, only] = [values.seed ?? 1, values.seconds ?? 60, values.case].map((flag) =>
    flag === undefined ? flag : Number(flag),
  );
  // The number of the case in hand, and its size.
  const progress = new Int32Array(new SharedArrayBuffer(8));
  const fail = (cause) => {
    const kind = values.kind ? ` --kind ${values.kind}` : '';
    console.error(cause, `\nRepeat it with: npm run fuzz -- --seed ${seed} --case ${progress[0]}${kind}`);
    process.exit(1);
  };
  let [lastCase, sinceMs] = [-1, 0];
  setInterval(() => {
    if (progress[0] !== lastCase) [lastCase, sinceMs] = [progress[0], performance.now()];
    if (performance.now() - sinceMs > HANG_MS + progress[1] * HANG_MS_PER_BYTE) fail('The reader hangs.');
  }, 1000).unref();
  new Worker(new URL(import.meta.url), { workerData: { seed, seconds, only, kind: values.kind, progress } })
    .on('message', console.log)
    .on('error', fail);
}

if (isMainThread) watch();
else await fuzz(workerData);

// Damages a built site's ledger and cache. Status and a run must then name the damage or mend it, and change no result.
import { deepStrictEqual } from 'node:assert';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import bare from './bare-rollup.cjs';

const ODD_VALUES = [null, 0, -1, 1e308, '', 'x', [], {}, [[]], true];
const root = mkdtempSync(join(tmpdir(), 'slotflow-fuzz-'));
process.on('exit', () => rmSync(root, { recursive: true, force: true }));
const [output, sound] = [join(root, 'out'), join(root, 'sound')];
const input = { devices: 'devices.csv', readings: 'in', output, from: '2018-09-01', until: '2018-09-02' };

function filesUnder(folder) {
  const names = readdirSync(folder, { recursive: true }).sort();
  return names.filter((name) => statSync(join(folder, name)).isFile());
}

function tablesIn(folder) {
  const names = filesUnder(folder).filter((name) => !/^(_slotflow|rejects)/.test(name));
  return names.map((name) => [name, readFileSync(join(folder, name), 'utf8')]);
}

async function buildSite() {
  mkdirSync(join(root, 'in'));
  writeFileSync(join(root, 'devices.csv'), 's1,t,temperature,room1\ns1,p,presence,room1\n');
  for (const day of ['01', '02']) {
    const rows = [
      's1,t,@T10:00:00,68',
      's1,t,@T10:00:00,70',
      's1,p,@T11:00:00,1',
      's1,t,@T12:00:00,x',
      's9,t,@T12:00:00,1',
    ];
    writeFileSync(
      join(root, 'in', `${day}.csv`),
      `SensorId,ChannelId,TimeStamp,Value\n${rows.join('\n').replaceAll('@', `2018-09-${day}`)}\n`,
    );
  }
  await bare.rollUp('backfill', input);
  cpSync(output, sound, { recursive: true, preserveTimestamps: true });
}

/** Replaces or removes one value, at any depth. */
function withOddValue(text, { below, pick }) {
  const record = JSON.parse(text);
  let [holder, key] = [record, pick(Object.keys(record))];
  while (Object.keys(Object(holder[key])).length > 0 && typeof holder[key] === 'object' && below(4) > 0) {
    holder = holder[key];
    key = pick(Object.keys(holder));
  }
  holder[key] = below(5) === 0 ? undefined : pick(ODD_VALUES);
  return JSON.stringify(record);
}

function damaged(name, whole, random) {
  const { below, pick } = random;
  // The first release wrote its records without a checksum.
  const isBare = name.startsWith('ledger') && below(2) === 0;
  const bytes = isBare ? Buffer.from(`${whole}`.replace(/,"checksum":"\w+"/, '')) : whole;
  const at = below(bytes.length);
  if (name.endsWith('.json') && below(3) === 0) return withOddValue(`${bytes}`, random);
  if (below(4) === 0) return bytes.subarray(0, at);
  return bytes.fill(
    pick([0, 48 + below(10), bytes[at] ^ (1 << below(8))]),
    at,
    Math.min(bytes.length, at + pick([1, 1, 64])),
  );
}

let built;

export async function tryLedgerCase(random) {
  built ??= buildSite();
  await built;
  rmSync(output, { recursive: true });
  cpSync(sound, output, { recursive: true, preserveTimestamps: true });
  const name = random.pick(filesUnder(join(output, '_slotflow')));
  const path = join(output, '_slotflow', name);
  writeFileSync(path, damaged(name, readFileSync(path), random));
  const refused = (error) => {
    // Only the folder's own record has nothing to stand in for it. One without a checksum may name other paths.
    if (error.name !== 'Refusal' || !(name.endsWith('folder.json') || /has format \d/.test(error.message))) throw error;
  };
  await bare.statusOf(output).catch(refused);
  const result = await bare.rollUp('backfill', { ...input, force: random.below(2) === 0 }).catch(refused);
  deepStrictEqual([result?.failed ?? [], tablesIn(output)], [[], tablesIn(sound)]);
  return result !== undefined;
}

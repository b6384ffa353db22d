/** The same readings in other formats and layouts, so their rollup has the same bytes. */
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fillFile } from '../../features/generate/generated-folder';
import { runTethered } from '../../runtime/server/tethered';
import type { Peer } from '../contender';
import { pythonCommand } from '../peers';

const SMALL_FILES = 50_000;
const WIDE_SENSOR = 'campus';
const LINE_FEED = 0x0a;

/** Reads the one CSV file `source`, and fills the folder of `target`. A copy of `devices.csv` is beside that folder. */
type Form = (source: string, target: string) => unknown;

function savedBy(peer: Peer, form: string): Form {
  return async (source, target) => {
    const { command, env } = await pythonCommand('convert_readings', peer, [form, source, dirname(target)]);
    await runTethered(command, { ...process.env, ...env });
  };
}

export const FORMS = {
  'parquet-duckdb': savedBy('duckdb', 'parquet-duckdb'),
  'parquet-pyarrow': savedBy('spark', 'parquet-pyarrow'),
  'parquet-one-group': savedBy('spark', 'parquet-one-group'),
  'parquet-spark': savedBy('spark', 'parquet-spark'),
  'json-lines': savedBy('duckdb', 'json-lines'),
  'nested-json': savedBy('duckdb', 'nested-json'),
  'am-pm': savedBy('duckdb', 'am-pm'),
  'month-names': savedBy('duckdb', 'month-names'),
  'time-format': savedBy('duckdb', 'time-format'),
  'small-files': cutIntoSmallFiles,
  wide: widen,
} satisfies Record<string, Form>;

/** Files of about one size, each with the next few rows, as a gateway uploads them. */
function cutIntoSmallFiles(source: string, target: string): void {
  const text = readFileSync(source);
  const header = text.subarray(0, text.indexOf(LINE_FEED) + 1);
  for (let file = 1, start = header.length; file <= SMALL_FILES; file++) {
    const end = text.indexOf(LINE_FEED, Math.floor(((text.length - 1) * file) / SMALL_FILES)) + 1;
    const name = `upload-${String(file).padStart(5, '0')}.csv`;
    writeFileSync(join(dirname(target), name), Buffer.concat([header, text.subarray(start, end)]));
    start = end;
  }
}

/** A row for each minute and a column for each channel, all of one sensor, as a building's controller exports them. */
function widen(source: string, target: string): void {
  const devicesPath = join(dirname(target), '..', 'devices.csv');
  const [devicesHeader, ...devices] = readFileSync(devicesPath, 'utf8').trimEnd().split('\n');
  const renamed = devices.map((device) => `${WIDE_SENSOR},${device.replace(',', '_')}`);
  writeFileSync(devicesPath, `${[devicesHeader, ...renamed].join('\n')}\n`);
  const names = renamed.map((device) => device.split(',')[1]!);
  const columnOf = new Map(names.map((name, column) => [name, column]));

  const text = readFileSync(source);
  fillFile(join(dirname(target), `${WIDE_SENSOR}.csv`), (sink) => {
    const cells = names.map(() => '');
    let minute = '';
    const endRow = (): void => {
      if (minute) sink.line(`${minute}:00,${cells.join(',')}`);
      cells.fill('');
    };
    sink.line(`TimeStamp,${names.join(',')}`);
    for (let start = text.indexOf(LINE_FEED) + 1; start < text.length; ) {
      const end = text.lastIndexOf(LINE_FEED, start + (1 << 20));
      for (const line of text.toString('latin1', start, end).split('\n')) {
        const [sensor, channel, time, value] = line.split(',');
        if (time!.slice(0, 16) !== minute) endRow();
        minute = time!.slice(0, 16);
        cells[columnOf.get(`${sensor}_${channel}`)!] = value!;
      }
      start = end + 1;
    }
    endRow();
  });
}

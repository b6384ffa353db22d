import { copyFileSync, linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { type Contender, PEERS, type Run, slotflowCommand } from '../contender';
import { lineCount } from '../floors';
import { PEER_NAMES, peerCommand } from '../peers';
import { filesOf, type RoomFiles, type RoomSet, withNextDay } from './data';
import { FORMS } from './forms';

type Files = () => Promise<RoomFiles>;

/** slotflow with an empty output folder, then the peers and the floor. */
export function freshRollup(set: RoomSet): Contender[] {
  const files: Files = () => filesOf(set);
  return [slotflow('slotflow', files), ...peers(files, set), lineCount(async () => (await files()).readings)];
}

/** The set in another format, then DuckDB on the same files. */
export function formatRollup(set: RoomSet): Contender[] {
  const files: Files = () => filesOf(set);
  return [slotflow('slotflow', files), ...peers(files, set)];
}

/** Another slotflow run, as a yardstick. */
export function yardstick(name: string, set: RoomSet): Contender {
  return slotflow(`slotflow, ${name}`, () => filesOf(set));
}

const FORMULAS = {
  dew_point: ['gauge', 'TempAvg - (100 - HumidityAvg) / 5'],
  degree_days: ['amount', 'max(0, 21 - TempAvg) / 96'],
  wasted: ['state', 'not Presence and EnergyUse > 0.01'],
  idle_energy: ['amount', 'if(Wasted, EnergyUse, 0)'],
  vapour: ['gauge', '6.112 * exp(17.62 * DewPointAvg / (243.12 + DewPointAvg))'],
};

/** A set with measures, with five formulas and then without. */
export function formulaRollup(set: RoomSet): Contender[] {
  const flags = Object.entries(FORMULAS)
    .flatMap(([name, [kind, formula]]) => [`${name}=${kind}`, `${name}.formula=${formula}`])
    .flatMap((pair) => ['--measure', pair]);
  async function setUp(output: string): Promise<Run> {
    const files = await filesOf(set);
    return { command: [...roomsCommand(files, output), ...flags], inputs: files.readings };
  }
  return [{ name: 'slotflow', setUp }, yardstick('without formulas', set)];
}

export function unchangedRollup(set: RoomSet): Contender[] {
  const files: Files = () => filesOf(set);
  return [slotflow('slotflow', files, files), ...peers(files, set)];
}

/** The set is built already and one more day's file arrives. The run names that day, or all the days. */
export function addedDayRollup(set: RoomSet, asked: 'the new day' | 'all days'): Contender[] {
  const files: Files = async () => {
    const all = await withNextDay(set);
    return asked === 'all days' ? all : { ...all, range: { from: all.range.until, until: all.range.until } };
  };
  // The peers keep no state, so for one day they are given only its file.
  const needed: Files = async () => {
    const all = await files();
    return asked === 'all days' ? all : { ...all, readings: all.readings.slice(-1) };
  };
  return [slotflow('slotflow', files, () => filesOf(set)), ...peers(needed, set)];
}

/** The set was built with each room under another name, and its files have gone since. */
export function rollupFromStore(set: RoomSet): Contender {
  return {
    name: 'slotflow',
    async setUp(output): Promise<Run> {
      const files = await filesOf(set);
      if (!output) return { command: [], inputs: [] };
      const [inbox, devices] = [`${output}-readings`, `${output}-devices.csv`];
      mkdirSync(inbox);
      const links = files.readings.map((path) => join(inbox, basename(path)));
      for (const [i, link] of links.entries()) linkSync(files.readings[i]!, link);
      writeFileSync(devices, readFileSync(files.devices, 'utf8').replaceAll(',room', ',hall'));
      const command = roomsCommand({ ...files, devices, folders: [inbox] }, output);
      return {
        command,
        before: command,
        change(): void {
          for (const link of links) rmSync(link);
          copyFileSync(files.devices, devices);
        },
        inputs: [],
        answer: answerIn(join(output, 'ranges', `${files.range.from}_${files.range.until}`), files),
      };
    },
  };
}

function slotflow(name: string, timed: Files, alreadyBuilt?: Files): Contender {
  return {
    name,
    async setUp(output): Promise<Run> {
      const files = await timed();
      return {
        command: roomsCommand(files, output),
        before: alreadyBuilt && roomsCommand(await alreadyBuilt(), output),
        inputs: files.readings,
        answer: answerIn(join(output, 'ranges', `${files.range.from}_${files.range.until}`), files),
      };
    },
  };
}

function roomsCommand({ devices, config, folders, range }: RoomFiles, output: string): string[] {
  const inputs = ['--devices', devices, ...folders.flatMap((folder) => ['--readings', folder])];
  if (config) inputs.push('--config', config);
  return slotflowCommand('rooms', ...inputs, '--from', range.from, '--until', range.until, '--output', output);
}

/** Only DuckDB has the job with measures, and reads the other forms. */
function peers(given: Files, { measures, rearranged }: RoomSet): Contender[] {
  const hasSpark = !measures && !(rearranged && rearranged in FORMS);
  return PEERS.filter((peer) => hasSpark || peer === 'duckdb').map((peer) => ({
    name: PEER_NAMES[peer],
    peer,
    async setUp(output): Promise<Run> {
      const files = await given();
      // So many paths would not fit in a command.
      const readings = rearranged === 'small-files' ? [join(files.folders[0]!, '*.csv')] : files.readings;
      const words = [files.devices, files.range.from, files.range.until, output, ...readings];
      return {
        ...(await peerCommand(files.config ? 'measures' : 'rooms', peer, words)),
        inputs: files.readings,
        answer: answerIn(output, files),
      };
    },
  }));
}

function answerIn(folder: string, { name, range }: RoomFiles): Run['answer'] {
  return {
    question: `${name} ${range.from} ${range.until}`,
    files: [join(folder, '15min.json'), join(folder, 'hourly.json')],
  };
}

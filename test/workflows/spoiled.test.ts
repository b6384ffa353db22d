import { SeededRandom } from '../../features/generate/random';
import { addDays, HOUR_MS, isoOfWallMs } from '../../model/calendar';
import { plainColumns } from '../support/plain-measures';
import { Site } from '../support/site';
import { type Case, caseOf, cellOf, DAYS, FIRST_DATE, linesOf, MEASURES, START_MS } from '../support/spoiled-series';
import { useTemporal } from '../support/temporal';

/** `SPOILED_CASES=10000` runs more, and prints the counts. `SPOILED_SEED` gives others. */
const CASES = Number(process.env.SPOILED_CASES ?? 250);
const SEED = Number(process.env.SPOILED_SEED ?? 1);
/** Each case is a room. A day's record lists all the doubts of so many. */
const CASES_IN_A_SITE = 250;
const FILES = 4;
const DATES = Array.from({ length: DAYS }, (_, day) => addDays(FIRST_DATE, day));

const temporal = useTemporal();

function shuffled<Item>(random: SeededRandom, items: readonly Item[]): Item[] {
  const ranked = items.map((item) => ({ item, rank: random.fraction() }));
  return ranked.sort((a, b) => a.rank - b.rank).map(({ item }) => item);
}

/** The files come in any order, and some day is built after each half of them. Then all days are. */
async function rollUp(random: SeededRandom, cases: Case[]): Promise<Site> {
  const devices = cases.map(({ type }, room) => `s${room},c,${type},r${room}`);
  const site = new Site({}, ['SensorId,ChannelId,ChannelType,LocationId', ...devices]);
  const files: string[][] = Array.from({ length: FILES }, () => []);
  for (const [room, { rows }] of cases.entries()) {
    const [rowsInTurn, first] = [1 + random.below(rows.length), random.below(FILES)];
    for (const [i, row] of rows.entries())
      files[(first + Math.floor(i / rowsInTurn)) % FILES]!.push(
        `s${room},c,${isoOfWallMs(row.atMs)},${cellOf(row)},${row.unit}`,
      );
  }
  const settings = { measures: MEASURES, unit: 'C', rangeFiles: false };
  for (const [i, name] of shuffled(random, [...files.keys()]).entries()) {
    const rows = random.chance(0.5) ? shuffled(random, files[name]!) : files[name]!;
    site.write(`in/${name}.csv`, ['SensorId,ChannelId,TimeStamp,Value,Unit', ...rows]);
    const date = DATES[random.below(DAYS)];
    if (i % 2 === 1) await temporal.run('backfill', site.range(date, date, settings));
  }
  const { failed, kept } = await temporal.run('backfill', site.range(DATES[0], DATES.at(-1), settings));
  expect([failed, kept]).toEqual([[], []]);
  return site;
}

/** The first row that is not the honest one. On a day with a doubt, a row may also tell less than was seen. */
function wrongRow(one: Case, rows: any[], isDoubted: (date: string) => boolean) {
  const lines = linesOf(one);
  const { measure } = lines[0]!;
  const { prefix } = measure;
  for (const [hour, row] of rows.entries()) {
    const startMs = START_MS + hour * HOUR_MS;
    const honest = plainColumns(measure, lines, startMs, startMs + HOUR_MS);
    if (Object.entries(honest).every(([name, cell]) => row[name] === cell)) continue;
    const isLess = (suffix) => row[prefix + suffix] < (honest[prefix + suffix] as number);
    const [min, max] = ['Min', 'Max'].map((suffix) => Number(row[prefix + suffix]) - Number(honest[prefix + suffix]));
    const holdsLess = measure.holdMs && (row[`${prefix}Avg`] === '' || (min! >= 0 && max! <= 0));
    const isNearDoubt = [-1, 0, 1].some((days) => isDoubted(addDays(row.TimeSlotStart.slice(0, 10), days)));
    if (isNearDoubt && (holdsLess || ['Cnt', 'Readings', 'KnownSeconds'].some(isLess))) continue;
    const got = Object.fromEntries(Object.keys(honest).map((name) => [name, row[name]]));
    return { at: row.TimeSlotStart, honest, got };
  }
  return undefined;
}

test(
  'a spoiled series gives the honest figures for what was seen, or a doubt',
  async () => {
    const outcomes = { right: 0, doubted: 0, falselyDoubted: [] as object[], wrong: [] as object[] };
    for (let done = 0; done < CASES; done += CASES_IN_A_SITE) {
      const random = new SeededRandom(SEED * 1_000_000 + done);
      const cases = Array.from({ length: Math.min(CASES_IN_A_SITE, CASES - done) }, () => caseOf(random));
      const site = await rollUp(random, cases);
      const rows = DATES.flatMap((date) => site.rows('hourly', date));
      const doubts = DATES.flatMap((date) => {
        const { build } = JSON.parse(site.text(`out/_slotflow/ledger/days/${date}.json`));
        return (build.doubts ?? []).map((doubt) => ({ ...doubt, date }));
      });
      expect(doubts.filter(({ subject }) => !/^s\d+\/c$/.test(subject))).toEqual([]);
      for (const [room, one] of cases.entries()) {
        const own = doubts.filter(({ subject }) => subject === `s${room}/c`);
        const ownRows = rows.filter(({ LocationId }) => LocationId === `r${room}`);
        expect(ownRows).toHaveLength(24 * DAYS);
        const row = wrongRow(one, ownRows, (date) => own.some((doubt) => doubt.date === date));
        const name = { case: done + room, type: one.type, faults: one.faults.join(), doubt: own[0]?.message };
        if (row) outcomes.wrong.push({ ...name, ...row });
        else if (own.length === 0) outcomes.right++;
        else if (one.faults.length > 0) outcomes.doubted++;
        else outcomes.falselyDoubted.push(name);
      }
      site.remove('out');
    }
    if (process.env.SPOILED_CASES) process.stdout.write(`${JSON.stringify(outcomes)}\n`);
    expect(outcomes).toMatchObject({ falselyDoubted: [], wrong: [] });
    expect(outcomes.right).toBeGreaterThan(0.8 * CASES);
  },
  Math.max(120_000, CASES * 500),
);

import { existsSync } from 'node:fs';
import { ThreadPool } from '../../dist/engine/threads/pool';
import { datesOf } from '../../model/calendar';
import { fallsShort } from '../../model/days/outcome';
import { rollUp, settingsBeside, statusOf } from '../../scripts/bare-rollup.cjs';
import { startSlotflow, tripwire } from '../support/command';
import { killedRun } from '../support/killed-run';
import { datesIn, SITE_FLAGS } from '../support/site';
import { DATES, Dice, SiteModel, TwinSites } from '../support/site-model';
import { useTemporal } from '../support/temporal';

/** `npm run test:kills` sets these for a long run. */
const KILLS = Number(process.env.SLOTFLOW_KILLS ?? 3);
const FIRST_SEED = Number(process.env.SLOTFLOW_SEED ?? 1);
const IS_LONG = KILLS >= 100;
const STEPS_A_SITE = 30;
const TWIN_STEPS = 8;

const temporal = useTemporal();
const threads = new ThreadPool(1);
afterAll(() => threads.close());

async function statesOf(site) {
  const { days } = await statusOf(site.path('out'), threads, {
    devices: [site.path('devices.csv')],
    readings: [site.path('in')],
  });
  return Object.fromEntries(days.map(({ date, state }) => [date, state]));
}

function someRun(dice, site) {
  const [from, until] = [dice.pick(DATES), dice.pick(DATES)].sort();
  const kind = existsSync(site.path('out/_slotflow/ledger/folder.json')) ? dice.below(4) : 0;
  if (kind === 3) return { type: 'retryFailed', command: 'retry', flags: {} };
  if (kind === 2)
    return { type: 'daily', command: 'daily', flags: { date: until, since: dice.pick([from, undefined, undefined]) } };
  return {
    type: 'backfill',
    command: 'rooms',
    flags: { from, until, force: !dice.below(3), allowLoss: !dice.below(5) },
  };
}

/** Tells whether it got as far as its kill. To save time, most of a long run's victims take the steps without Temporal. */
async function runToBeKilled(dice, site, { command, flags }) {
  const words = Object.entries(flags).flatMap(([key, value]) => {
    const flag = `--${key.replace('allowLoss', 'allow-loss')}`;
    return value === true ? [flag] : value ? [flag, value] : [];
  });
  const moment = {
    nth: 1 + dice.below(1 + dice.below(24)),
    when: dice.pick(['before', 'after']),
    delayMs: dice.pick([0, 0, 1]),
  };
  if (IS_LONG && dice.below(20) > 0)
    return killedRun(command.replace('rooms', 'backfill'), site.input({ ...flags, zone: 'UTC' }), moment);
  const { child, ended } = startSlotflow(
    [command, SITE_FLAGS, '--zone UTC --address', temporal.address, ...words].join(' '),
    { cwd: site.root, env: tripwire({ path: 'out', ...moment }) },
  );
  await ended;
  return child.signalCode === 'SIGKILL';
}

/** Half the runs name nothing but the output. A site that was copied refuses those. */
async function runToItsEnd(dice, site, { type, flags }) {
  Object.assign(temporal.scope, settingsBeside(site.path('out')));
  const bare = { output: site.path('out'), zone: 'UTC', ...flags };
  const isBare = existsSync(site.path('out/_slotflow/ledger/folder.json')) && dice.below(2) === 0;
  if (isBare && site.isNamed) return temporal.run(type, bare);
  if (isBare && site.isCopy) await expect(temporal.run(type, bare)).rejects.toThrow('moved or copied');
  Object.assign(site, { isNamed: true, isCopy: false });
  return temporal.run(type, site.input(bare));
}

/** The days that a run that ends with 0 answers for. */
function askedOf({ type, flags: { from, until, date, since } }, states) {
  if (type === 'backfill') return datesOf({ from, until });
  const lastBuilt = DATES.findLast((one) => one < date && /done|stale|kept/.test(states[one]));
  return type === 'daily'
    ? datesOf({ from: since ?? lastBuilt ?? date, until: date }).filter(
        (one) => one === date || !/failed|kept/.test(states[one]),
      )
    : [];
}

async function liveThrough(seed, mayKill) {
  const dice = new Dice(Math.imul(seed, 0x9e3779b1));
  const site = new SiteModel(dice);
  const story: string[] = [];
  const seen = { kills: 0, states: new Set() };
  const check = async (mayLose) => {
    const states = existsSync(site.path('out/_slotflow/ledger/folder.json')) ? await statesOf(site) : {};
    site.check(states, mayLose);
    for (const state of Object.values(states)) seen.states.add(state);
    return states;
  };
  try {
    for (let step = 0; step < STEPS_A_SITE; step++) {
      story.push(site.change());
      const before = await check(false);
      const run: any = someRun(dice, site);
      const isKilled = seen.kills < mayKill && dice.below(10) < (IS_LONG ? 8 : 2);
      if (!isKilled) Object.assign(run.flags, site.someSetting());
      story.push(`${run.command} ${JSON.stringify(run.flags)}${isKilled ? ', to be killed' : ''}`);
      // It may get as far as naming the inputs.
      if (isKilled) site.isCopy = false;
      if (isKilled) seen.kills += Number(await runToBeKilled(dice, site, run));
      const result = isKilled ? undefined : await runToItsEnd(dice, site, run);
      const states = await check(run.flags.allowLoss);
      if (result && !fallsShort(result)) site.checkWhole(askedOf(run, before), states);
      expect(result?.doubts?.filter(({ code }) => code !== 'unreadable-file') ?? []).toEqual([]);
      for (const [outcome, state] of Object.entries({
        built: 'done',
        skipped: 'done',
        kept: 'kept',
        failed: 'failed',
      })) {
        for (const date of datesIn(result?.[outcome] ?? []))
          expect([date, outcome, states[date]]).toEqual([date, outcome, state]);
      }
    }
  } catch (error) {
    error.message += `\n\nWith SLOTFLOW_SEED=${seed}, after:\n${story.join('\n')}`;
    throw error;
  }
  site.remove('');
  return seen;
}

test(
  `through random changes and ${KILLS} kills, done days are right, status 0 is true, and no slot or raw row is lost`,
  async () => {
    const states = new Set();
    for (let [seed, kills] = [FIRST_SEED, 0]; kills < KILLS; seed++) {
      const seen = await liveThrough(seed, KILLS - kills);
      kills += seen.kills;
      for (const state of seen.states) states.add(state);
      if (IS_LONG) process.stderr.write(`Seed ${seed}: ${kills} kills so far.\n`);
    }
    expect([...states].sort()).toEqual(['done', 'failed', 'kept', 'missing', 'stale']);
  },
  300_000 + KILLS * 30_000,
);

/** The twins take their steps without Temporal, and only the runs to be killed have a process of their own. */
async function liveSideBySide(seed, mayKill) {
  const dice = new Dice(Math.imul(seed, 0x9e3779b1));
  const twins = new TwinSites(dice);
  const { hoarder, loser } = twins;
  const story: string[] = [];
  const seen = { kills: 0, archived: 0 };
  const all = (site) => site.range(DATES[0], DATES.at(-1), { zone: 'UTC', rangeFiles: false });
  const archive = async () => {
    const { days } = await statusOf(loser.path('out'));
    seen.archived += twins.archive(Object.fromEntries(days.map(({ date, state }) => [date, state])));
  };
  try {
    for (let step = 0; step < TWIN_STEPS; step++) {
      for (let changes = 1 + dice.below(3); changes > 0; changes--) story.push(twins.change());
      for (let runs = IS_LONG ? 3 : dice.below(2); runs > 0 && seen.kills < mayKill; runs--) {
        const [from, until] = [dice.pick(DATES), dice.pick(DATES)].sort();
        const [kind, input] = dice.pick([
          ['backfill', { ...all(loser), force: true }],
          ['backfill', { ...all(loser), from, until, force: true, keep: true }],
          ['daily', loser.input({ zone: 'UTC', date: until, since: from, force: true })],
        ]);
        const moment = {
          path: 'out/(?!_slotflow/cache)',
          nth: 1 + dice.below(6 + 16 * dice.below(2)),
          when: dice.pick(['before', 'after']),
        };
        story.push(`${kind} ${JSON.stringify({ ...input, ...moment }).replace(/"\w+":"\/[^"]*",/g, '')}, to be killed`);
        seen.kills += Number(killedRun(kind, input, moment));
        if (step > 0) await archive();
        if (dice.below(3) === 0) story.push(twins.change());
      }
      story.push('backfill');
      const expected = await rollUp('backfill', all(hoarder));
      let result = await rollUp('backfill', all(loser));
      // The other site counts readings that alternate, as --keep does.
      if (result.lacking) result = await rollUp('backfill', { ...all(loser), keep: true });
      expect([result.kept, datesIn(result.failed)]).toEqual([[], datesIn(expected.failed)]);
      expect(twins.exportOf(loser)).toEqual(twins.exportOf(hoarder));
      await archive();
    }
  } catch (error) {
    error.message += `\n\nWith SLOTFLOW_SEED=${seed}, after:\n${story.join('\n')}`;
    throw error;
  }
  for (const site of [hoarder, loser]) site.remove('');
  return seen;
}

test(
  `twin sites, of which one loses each raw file once it is built, have equal exports through ${KILLS} kills`,
  async () => {
    for (let [seed, kills] = [FIRST_SEED, 0]; kills < KILLS; seed++) {
      const seen = await liveSideBySide(seed, KILLS - kills);
      kills += seen.kills;
      expect(seen.archived).toBeGreaterThan(0);
      if (IS_LONG) process.stderr.write(`Twins of seed ${seed}: ${kills} kills so far.\n`);
    }
  },
  300_000 + KILLS * 30_000,
);

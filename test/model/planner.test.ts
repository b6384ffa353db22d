import { datesOf } from '../../model/calendar';
import { isBehindInput, standingOf } from '../../model/days/day-state';
import { outcomeOf, sumOutcomes } from '../../model/days/outcome';
import { candidateDates, stepFor } from '../../model/days/planner';
import { withRange, withRunEnded } from '../../model/days/recorded-ranges';

const date = '2018-09-01';
const basis = { readings: 'r', devices: 'd', settings: 's', rules: 1 };
const build = { basis, sources: [], channels: [['["s1","t"]', 2]] };
const inputWith = (changes = {}, rows = 2) => ({
  basis: { ...basis, ...changes },
  rows,
  files: [],
  stored: { isRead: rows > 0 },
  sources: rows > 0 ? 'unchanged' : 'gone',
  listed: new Set(['["s1","t"]']),
});
const day = (record, input = inputWith(), files = 'intact'): any => ({ date, record, input, files });
const ARCHIVED = inputWith({ readings: 'none' }, 0);

const DAYS = {
  done: day({ build }),
  neverBuilt: day(undefined, inputWith(), 'absent'),
  cutOff: day({ build, unfinished: true }),
  newReadings: day({ build }, inputWith({ readings: 'more' })),
  newRules: day({ build }, inputWith({ rules: 2 })),
  archived: day({ build }, ARCHIVED),
  archivedAndGone: day({ build }, ARCHIVED, 'absent'),
  badInput: day({ build, failure: { kind: 'bad-input', reason: 'x', basis: ARCHIVED.basis, rejects: [] } }, ARCHIVED),
  passingFault: day({ build, failure: { kind: 'passing', reason: 'x' } }),
};

test.each([
  ['done', 'done', 'skip', 'ignore', 'ignore'],
  ['neverBuilt', 'missing', 'build', 'build', 'ignore'],
  ['cutOff', 'missing', 'build', 'build', 'build'],
  ['newReadings', 'stale', 'build', 'ignore', 'build'],
  ['newRules', 'stale', 'build', 'ignore', 'build'],
  ['archived', 'kept', 'keep', 'ignore', 'ignore'],
  ['archivedAndGone', 'kept', 'build', 'build', 'build'],
  ['badInput', 'failed', 'build', 'build', 'ignore'],
  ['passingFault', 'failed', 'build', 'build', 'build'],
])('%s is %s: a backfill would %s it, retry %s, and a later daily run %s', (name, state, ...actions) => {
  const selections: any[] = [
    { kind: 'backfill', range: { from: date, until: date } },
    { kind: 'retry' },
    { kind: 'daily', date: '2018-09-05' },
  ];
  expect(standingOf(DAYS[name]).state).toBe(state);
  expect(selections.map((selection) => stepFor({ selection, ranges: [] }, DAYS[name]).action)).toEqual(actions);
});

test('a late file puts a day behind its input, though it was built by other rules', () => {
  const late = day({ build }, { ...inputWith({ rules: 2 }), files: [{ path: 'late.csv', version: '1' }] });
  expect([DAYS.newRules, late].map((facts) => isBehindInput(standingOf(facts)))).toEqual([false, true]);
});

test('retry looks at recorded days within its range, and daily at none after its own', () => {
  const ranges = [{ from: '2018-09-01', until: '2018-09-03' }];
  expect(candidateDates({ kind: 'retry', from: '2018-09-03' }, ['2018-09-09'], ranges)).toEqual([
    '2018-09-03',
    '2018-09-09',
  ]);
  const daily = { kind: 'daily', date: '2018-09-05', since: '2018-09-04' } as const;
  expect(candidateDates(daily, ['2018-01-01', '2018-09-09'], ranges)).toEqual([
    '2018-01-01',
    '2018-09-04',
    '2018-09-05',
  ]);
});

test('recorded ranges are joined, except while they owe their files', () => {
  const owing = {
    kind: 'backfill',
    from: '2018-09-02',
    until: '2018-09-04',
    owesFiles: true,
    unfinished: true,
  } as const;
  const ranges = [owing, owing].reduce(withRange, [{ kind: 'backfill', from: date, until: date }]);
  expect(ranges).toHaveLength(2);
  expect(withRunEnded(ranges, owing, [owing])).toEqual([{ kind: 'backfill', from: date, until: '2018-09-04' }]);
});

test('the outcome of the longest range fits in a payload, however its days fail', () => {
  const outcomes = datesOf({ from: '1950-01-01', until: '2050-03-16' }).map((from, i) =>
    outcomeOf(
      i % 2 ? { built: [{ from, until: from }] } : { failed: [{ from, until: from, reason: `${i} `.repeat(500) }] },
    ),
  );
  expect(outcomes).toHaveLength(36_600);
  expect(JSON.stringify(sumOutcomes(outcomes)).length).toBeLessThan(2 * 1024 * 1024);
});

/**
 * A job with `carry`: each of a list's keys has a value that holds until its next row, as a stock does. So its `latest`
 * also takes the rows from before the range, and is not known where the latest row is unreadable or disputed.
 */
import { timestampText } from '../../formats/text-writer';
import type { Columns } from '../../model/batch/columns';
import { type Ids, idAt, setId } from '../../model/batch/ids';
import { areVersions } from '../../model/days/conflicts';
import { copyDecimal, type Decimals, decimalsOf, decimalText, hasDecimal, noDecimals } from '../../model/decimals';
import { type Doubt, doubtOf, warningOf } from '../../model/notices/table';
import type { CommonSettings } from '../../model/settings/common';
import { compareTimes, type Latest, Tie } from '../aggregates/latest';
import { emptyPairIndex, numberPair } from '../aggregates/pair-index';
import type { Channels, Graph } from '../batch/job';
import { describePlace, type Origins } from '../batch/partials';
import type { Results } from '../batch/results';
import type { UnreadRow } from '../batch/unread-rows';
import { channelOf } from './batch-job';
import { idsIn, type ReadColumn } from './columns';
import { findIds, type IdIndex } from './id-index';
import type { Run } from './run';

/** A day's record holds its doubts. */
const MAX_DOUBTS = 50;
const NAMED_TIES = 3;

function idsOfChannels(channels: readonly string[]): Ids {
  const ids = { billions: new Float64Array(channels.length), ones: new Float64Array(channels.length) };
  for (const [row, channel] of channels.entries()) setId(ids, row, BigInt(channel.slice(channel.lastIndexOf(' ') + 1)));
  return ids;
}

/** How the engine carries the rows of such a job from day to day. */
export function carriedOf(run: Run): Pick<Graph<CommonSettings, Columns, Columns>, 'carry' | 'channelsOf'> {
  const read = run.readOf();
  const key = read.find(({ type }) => type === 'id')!;
  const { stored: value } = read.find(({ type }) => type !== 'id' && type !== 'time') as ReadColumn;

  function channelsOf(block: Columns): Channels {
    const { billions, ones } = idsIn(block, key);
    const index = emptyPairIndex();
    const numbers = new Uint32Array(ones.length);
    for (let row = 0; row < ones.length; row++) numbers[row] = numberPair(index, billions[row]!, ones[row]!);
    const ids = { billions: index.pairs, ones: index.pairs.subarray(1) };
    return { numbers, count: index.size, nameOf: (number) => channelOf(run.job, idAt(ids, 2 * number)) };
  }

  function rowsOf(latest: readonly [string, string][], wallMs: number): Columns {
    const zeros = (): Float64Array => new Float64Array(latest.length);
    const { billions, ones } = idsOfChannels(latest.map(([channel]) => channel));
    return {
      ...{ [`${key.stored}billions`]: billions, [`${key.stored}ones`]: ones },
      [value]: decimalsOf(latest.map(([, text]) => text)),
      ...{ times: zeros().fill(wallMs), passes: new Uint8Array(latest.length), pieces: zeros(), lines: zeros() },
    };
  }

  return { channelsOf, carry: { valueAt: (block, row) => decimalText(block[value] as Decimals, row)!, rowsOf } };
}

const NONE = noDecimals(1);

function empty({ latest, ties }: Latest, group: number): void {
  copyDecimal(latest, group, NONE, 0);
  ties[group] = 0;
}

/** Empties each value that has a later one which is no number, and gives a doubt for it. */
function dropOutdated(totals: Latest, unread: readonly UnreadRow[], index: IdIndex): Doubt[] {
  const { latest, times, passes } = totals;
  const outdated = new Map<number, UnreadRow>();
  for (const [row, group] of findIds(index, idsOfChannels(unread.map(({ channel }) => channel))).entries()) {
    const { wallMs, pass } = unread[row]!;
    if (group < 0 || wallMs < (outdated.get(group)?.wallMs ?? wallMs)) continue;
    if (!hasDecimal(latest, group) || compareTimes(wallMs, pass, times[group]!, passes[group]!) > 0)
      outdated.set(group, unread[row]!);
  }
  for (const group of outdated.keys()) empty(totals, group);
  return [...outdated.values()]
    .slice(0, MAX_DOUBTS)
    .map((row) => doubtOf('unreadable-latest', row.channel, { ...row, time: timestampText(row.wallMs) }));
}

/** The same where files tie with different values, unless every file is a version of the last one. */
function dropDisputed(totals: Latest, channelAt: (group: number) => string, origins: Origins): Doubt[] {
  const { times, pieces, ties } = totals;
  const paths = [...new Set([...origins.values()].map(({ path }) => path))];
  const isRivalled = new Map<string, boolean>();
  const [doubts, both] = [[] as Doubt[], Tie.valuesDiffer | Tie.piecesDiffer];
  for (let group = ties.indexOf(both); group >= 0; group = ties.indexOf(both, group + 1)) {
    const { path } = origins.get(pieces[group]!)!;
    if (!isRivalled.has(path)) isRivalled.set(path, !paths.every((other) => areVersions(path, other)));
    if (!isRivalled.get(path)) continue;
    empty(totals, group);
    if (doubts.length === MAX_DOUBTS) continue;
    const [channel, place] = [channelAt(group), describePlace(origins, totals, group)];
    doubts.push(doubtOf('latest-disputed', channel, { channel, place, time: timestampText(times[group]!) }));
  }
  return doubts;
}

/** Empties the latest values that cannot be trusted, and says so. `totals` has a row for each of the list's. */
export function judgeLatest(
  totals: Latest,
  unread: readonly UnreadRow[],
  origins: Origins,
  results: Results,
  run: Run,
): void {
  const list = run.job.carry!;
  const ids = run.listOf(list).columns[run.job.lists![list]!.key]!.cells as Ids;
  const channelAt = (group: number): string => channelOf(run.job, idAt(ids, group));
  for (const doubt of dropOutdated(totals, unread, run.indexOf(list) as IdIndex)) results.doubt(doubt);
  for (const doubt of dropDisputed(totals, channelAt, origins)) results.doubt(doubt);
  const tied: number[] = [];
  for (let group = 0; group < totals.ties.length; group++) if (totals.ties[group]! & Tie.valuesDiffer) tied.push(group);
  const named = tied
    .slice(0, NAMED_TIES)
    .map(
      (group) =>
        `${channelAt(group)} at ${timestampText(totals.times[group]!)} (${describePlace(origins, totals, group)})`,
    );
  if (tied.length > 0) results.warn(warningOf('tied-amounts', { count: tied.length, named }));
}

import { compareTimes, type Latest, Tie } from '../../engine/aggregates/latest';
import { describePlace, type Origins } from '../../engine/batch/partials';
import type { UnreadRow } from '../../engine/batch/unread-rows';
import { findIds, type IdIndex } from '../../engine/chain/id-index';
import { timestampText } from '../../formats/text-writer';
import { copyDecimal, hasDecimal, noDecimals } from '../../model/batch/decimals';
import { type Ids, setId } from '../../model/batch/ids';
import { areVersions } from '../../model/days/conflicts';
import { type Doubt, doubtOf } from '../../model/notices/table';
import { channelOf, idOfChannel } from './job';

/** A day's record holds its doubts. */
const MAX_DOUBTS = 50;

/** Empties the current amount of each position that has a later one which is no number, and gives a doubt for it. */
export function dropOutdated(
  { latest, times, passes, ties }: Latest,
  unread: readonly UnreadRow[],
  index: IdIndex,
): Doubt[] {
  const ids = { billions: new Float64Array(unread.length), ones: new Float64Array(unread.length) };
  for (const [row, { channel }] of unread.entries()) setId(ids, row, idOfChannel(channel));
  const outdated = new Map<number, UnreadRow>();
  for (const [row, position] of findIds(index, ids).entries()) {
    const { wallMs, pass } = unread[row]!;
    if (position < 0 || wallMs < (outdated.get(position)?.wallMs ?? wallMs)) continue;
    if (!hasDecimal(latest, position) || compareTimes(wallMs, pass, times[position]!, passes[position]!) > 0)
      outdated.set(position, unread[row]!);
  }
  const none = noDecimals(1);
  for (const position of outdated.keys()) {
    copyDecimal(latest, position, none, 0);
    ties[position] = 0;
  }
  return [...outdated.values()]
    .slice(0, MAX_DOUBTS)
    .map((row) => doubtOf('unreadable-latest', row.channel, { ...row, time: timestampText(row.wallMs) }));
}

/** The same where files tie with different amounts, unless every file is a version of the last one. */
export function dropDisputed(totals: Latest, ids: Ids, origins: Origins): Doubt[] {
  const { latest, times, pieces, ties } = totals;
  const paths = [...new Set([...origins.values()].map(({ path }) => path))];
  const isRivalled = new Map<string, boolean>();
  const [none, doubts, both] = [noDecimals(1), [] as Doubt[], Tie.valuesDiffer | Tie.piecesDiffer];
  for (let position = ties.indexOf(both); position >= 0; position = ties.indexOf(both, position + 1)) {
    const { path } = origins.get(pieces[position]!)!;
    if (!isRivalled.has(path)) isRivalled.set(path, !paths.every((other) => areVersions(path, other)));
    if (!isRivalled.get(path)) continue;
    copyDecimal(latest, position, none, 0);
    ties[position] = 0;
    if (doubts.length === MAX_DOUBTS) continue;
    const [channel, place] = [channelOf(ids, position), describePlace(origins, totals, position)];
    doubts.push(doubtOf('latest-disputed', channel, { channel, place, time: timestampText(times[position]!) }));
  }
  return doubts;
}

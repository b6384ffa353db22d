import { timestampText } from '../../formats/text-writer';
import { copyDecimal, hasDecimal, noDecimals } from '../../model/batch/decimals';
import { setId } from '../../model/batch/ids';
import { type Doubt, doubtOf } from '../../model/notices/table';
import { compareTimes, type Latest } from '../batch/totals/latest';
import type { UnreadRow } from '../batch/unread-rows';
import { findIds, type IdIndex } from './id-index';
import { idOfChannel } from './job';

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

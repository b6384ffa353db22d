import { Fate } from '../../ingest/fates';
import { idsOf } from '../../model/channels';
import { distinctDoubts } from '../../model/notices/table';
import type { JoinedDay } from './join-devices';

/** Leaves out the rows of doubtful files. `fates` are changed in place. */
export function withFileDoubts(day: JoinedDay): JoinedDay {
  const { origins, keys, channels, fates, devices, periods } = day;
  if (!origins.some(({ doubts }) => doubts?.length)) return day;
  const channelIds = keys.map((key) => idsOf(key)[1].toLowerCase());
  for (const { doubts = [], start, end } of origins) {
    if (doubts.length === 0) continue;
    const isWhole = doubts.some((doubt) => !doubt.channels);
    const named = new Set(doubts.flatMap((doubt) => doubt.channels ?? []).map((id) => id.toLowerCase()));
    for (let i = start; i < end; i++) {
      // An empty reading would end a held value.
      const counts = fates[i] === Fate.empty ? periods.measures[devices[i]!]?.holdMs : fates[i] === Fate.used;
      if ((counts || fates[i] === Fate.implausible) && (isWhole || named.has(channelIds[channels[i]!]!)))
        fates[i] = Fate.doubtful;
    }
  }
  const raised = distinctDoubts(origins.flatMap(({ doubts = [] }) => doubts));
  return { ...day, doubts: [...day.doubts, ...raised.map(({ channels: _, ...doubt }) => doubt)] };
}

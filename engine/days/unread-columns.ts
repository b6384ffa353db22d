/** A wide file's column is read only if the devices list its channel, so the folder has no readings of the others. */
import { matchChannels } from '../../formats/headers';
import type { Layout } from '../../formats/reader';
import { usedIndexes } from '../../formats/remark-plan';
import { type ChannelKey, channelKeyOf, channelNameOf, idsOf } from '../../model/channels';
import type { Build } from '../../model/days/day-record';
import type { Source } from '../../model/days/held-readings';
import type { HeldSource } from './staged-days';

/** Small files share their layouts. */
const known = new WeakMap<Layout, string[] | undefined>();

function unreadIn(layout?: Layout): string[] | undefined {
  if (!layout?.channels || layout.channels.headings) return undefined;
  if (!known.has(layout)) {
    const used = new Set([...usedIndexes(layout), ...(layout.channels.labels ?? [])]);
    const unread = layout.header.filter((header, index) => header !== '' && !used.has(index));
    known.set(layout, unread.length > 0 ? unread : undefined);
  }
  return known.get(layout);
}

export function withUnreadColumns(held: HeldSource): HeldSource {
  const unread = unreadIn(held.entries?.[0]?.index.layout);
  return unread ? { ...held, source: { ...held.source, unread } } : held;
}

/**
 * Finds a channel that the devices have gained, and that was a column of a file which is gone. The sources come back
 * without those columns, as they are stored if the user accepts the day.
 */
export function findUnread(
  sources: HeldSource[],
  build: Build | undefined,
  listed: ReadonlySet<ChannelKey> | undefined,
): { sources: HeldSource[]; lack?: string } {
  if (!listed || !sources.some(({ stored }) => stored?.unread)) return { sources };
  const heard = new Set(build?.channels.map(([key]) => key));
  const sensors = new Set([...heard].map((key) => idsOf(key)[0]));
  const silent = [...listed].filter((key) => !heard.has(key)).map(idsOf);
  const sensorOf = new Map(silent.flatMap(([sensor, channel]) => (sensors.has(sensor) ? [[channel, sensor]] : [])));
  let lack: string | undefined;
  function withoutListed(source: Source): Source {
    const matches = matchChannels(source.unread!, [...sensorOf.keys()]);
    if (matches.length === 0) return source;
    const { name } = matches[0]!;
    lack ??=
      `the column of ${channelNameOf(channelKeyOf(sensorOf.get(name)!, name))} was not read from ${source.path} ` +
      '(bring that file back, give the channel a later ValidFrom, or accept the day with --keep)';
    return { ...source, unread: source.unread!.filter((_, at) => !matches.some(({ index }) => index === at)) };
  }
  return {
    sources: sources.map((held) => (held.stored?.unread ? { ...held, source: withoutListed(held.source) } : held)),
    lack,
  };
}

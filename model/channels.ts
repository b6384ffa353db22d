import { clipped } from './text';

/** Names a channel: its sensor's id and its own, as a JSON array. Unlike a plain join, it is never ambiguous. */
export type ChannelKey = string;

export function channelKeyOf(sensor: string, channel: string): ChannelKey {
  return JSON.stringify([sensor, channel]);
}

export function idsOf(key: ChannelKey): [sensor: string, channel: string] {
  return JSON.parse(key);
}

/** `id1/ch2`, for messages. */
export function channelNameOf(key: ChannelKey): string {
  const [sensor, channel] = idsOf(key);
  return clipped((sensor || '(blank)') + (channel && `/${channel}`), 120);
}

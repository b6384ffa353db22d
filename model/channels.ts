import { clipped } from './text';

/** Names a channel: its sensor's id and its own, as a JSON array. Unlike a plain join, it is never ambiguous. */
export type ChannelKey = string;

export function channelKeyOf(sensor: string, channel: string): ChannelKey {
  return JSON.stringify([sensor, channel]);
}

export function idsOf(key: ChannelKey): [sensor: string, channel: string] {
  return JSON.parse(key);
}

/** The same for spellings that mean one channel: in other capitals, or with the `'` that guards a CSV against formulas. */
export function foldedKey(key: ChannelKey): string {
  return key.toLowerCase().replace(/(?<=^\["|",")'+(?=[=+\-@])/g, '');
}

/** `id1/ch2`, for messages. */
export function channelNameOf(key: ChannelKey): string {
  const [sensor, channel] = idsOf(key);
  return clipped((sensor || '(blank)') + (channel && `/${channel}`), 120);
}

const MAX_SHOWN_ID = 200;

/** An id may be as long as a record, which is too long to pass through Temporal. */
export function clippedKey(key: ChannelKey): ChannelKey {
  return key.length <= MAX_SHOWN_ID ? key : JSON.stringify(idsOf(key).map((id) => clipped(id, MAX_SHOWN_ID)));
}

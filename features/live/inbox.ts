import { join } from 'node:path';
import type { Bookmark } from '../../storage/kafka/messages';
import { LocalStore } from '../../storage/local-store';
import { readRecord } from '../../storage/output-folder';
import type { Store } from '../../storage/store';

/** What `live` keeps for itself, in a hidden folder beside the messages. */

export const PLACE_KEY = 'place.json';

/** The span of times that a channel's messages without their own were last given. */
export type GivenTimes = [channel: string, firstMs: number, lastMs: number][];

/** How far the broker's messages have been saved. It moves after their file is written. */
export interface Place {
  /** Where it was made, which tells a copy of the folder from the original. */
  into: string;
  clientId: string;
  /** Those that MQTT's session has. */
  filters: string[];
  /** Of the MQTT messages that the broker may send again. */
  receipts: string[];
  /** The journals that have been saved, and may not be deleted yet. */
  saved: string[];
  kafka?: { topic: string; bookmark: Bookmark };
  times: GivenTimes;
  /** What the newest file is named after. Names only rise, so that of two readings at one time the later wins. */
  namedMs: number;
}

export const ownFolderOf = (into: string): string => join(into, '.live');

export const inboxStore = (into: string): Store => new LocalStore(ownFolderOf(into));

export function readPlace(into: string): Promise<Place | undefined> {
  return readRecord(inboxStore(into), PLACE_KEY);
}

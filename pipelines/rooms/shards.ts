import { type Dealer, readingsIn } from '../../engine/readings/dealer';
import type { DayPart } from '../../engine/readings/read-day';
import type { Attempt } from '../../engine/threads/attempt';
import { dateOfDay } from '../../model/calendar';
import type { Offsets } from '../../model/real-time';
import type { ChannelEdges } from '../../model/rooms/borders';
import { type Device, devicesOn, roomsOf } from '../../model/rooms/devices';

/** Cuts a large day into shards of rooms. */

/** The element that the graph starts from: some rooms' readings of one day, or the whole day. Plain data. */
export interface Shard {
  /** Its key in Beam: the date, and for a part of a day its number, as in `2018-09-01.3`. */
  key: string;
  day: number;
  /** In the order of the input. */
  parts: DayPart[];
  /** Neighbours in output order. Absent for a whole day. One without any has only readings of unknown channels. */
  rooms?: string[];
  offsets?: Offsets;
  /** Those of the days on which an interval of whole days ends or starts, by their distance. */
  distantOffsets?: Record<number, Offsets>;
  /** In a day that has not ended: nothing is held or spread beyond this instant. */
  nowMs?: number;
  /** Without, only the day's border is wanted. */
  edges?: ChannelEdges;
}

/** Weights are counted in readings. */
export interface Cutting {
  /** A day or shard up to this weight stays whole. */
  maxWeight: number;
  /** What a room's rows weigh. */
  roomWeight: number;
  /** Of a day that has as many rooms. */
  atLeast?: number;
  dealer: Dealer;
}

/** Shards aim at this share of the limit, so that rooms may differ in size without a second cut. */
const AIM = 1 / 3;
/** More would make the pieces of a part too small to write quickly. Larger shards are cut again. */
const MAX_HANDS = 256;

/** Runs of rooms with about as many channels. There are `count`, of which some are empty if rooms are few. */
function groupRooms(valid: readonly Device[], count: number): string[][] {
  const channels = new Map<string, number>();
  for (const { room } of valid) channels.set(room, (channels.get(room) ?? 0) + 1);
  const groups = Array.from({ length: count }, (): string[] => []);
  const rooms = roomsOf(valid);
  let [group, before] = [-1, 0];
  for (const [place, room] of rooms.entries()) {
    const isDue = Math.floor((before * count) / valid.length) > group || rooms.length - place < count - group;
    if (isDue) group++;
    groups[group]!.push(room);
    before += channels.get(room)!;
  }
  return groups;
}

/** Gives the devices of each shard's rooms, in their order. */
export function devicesByShard<One extends Pick<Device, 'room'>>(
  devices: readonly One[],
  shards: readonly Pick<Shard, 'rooms'>[],
): One[][] {
  const own = shards.map((): One[] => []);
  const byRoom = new Map(shards.flatMap(({ rooms }, place) => rooms!.map((room) => [room, own[place]!] as const)));
  for (const device of devices) byRoom.get(device.room)?.push(device);
  return own;
}

function edgesOf(edges: ChannelEdges, devices: readonly Device[]): ChannelEdges {
  return Object.fromEntries(devices.flatMap(({ key }) => (edges[key] ? [[key, edges[key]]] : [])));
}

/** `valid` are the shard's devices, cut to its day. */
async function cut(
  attempt: Pick<Attempt, 'threads' | 'signal'>,
  shard: Shard,
  valid: readonly Device[],
  cutting: Cutting,
): Promise<Shard[]> {
  const { maxWeight, roomWeight, atLeast = 1, dealer } = cutting;
  const [readings, roomCount] = [readingsIn(shard.parts), new Set(valid.map(({ room }) => room)).size];
  const weight = readings + roomCount * roomWeight;
  const aimed = weight > maxWeight ? Math.ceil(weight / (maxWeight * AIM)) : 1;
  // Kept deals then serve until the day has doubled.
  const needed = dealer.keeps ? 2 ** Math.floor(Math.log2(aimed)) : aimed;
  const handCount = Math.min(MAX_HANDS, Math.max(needed, Math.min(atLeast, roomCount)));
  if (handCount === 1) return [shard];

  const groups = groupRooms(valid, handCount);
  const hands = new Map(groups.flatMap((rooms, hand) => rooms.map((room) => [room, hand] as const)));
  // A reading goes where its channel is at that time, so a channel that moves is in several shards.
  const routes = {
    keys: valid.map(({ key }) => key),
    untilMs: Int32Array.from(valid, ({ validUntilMs }) => validUntilMs),
    hands: Int32Array.from(valid, ({ room }) => hands.get(room)!),
  };
  const dealt = await dealer.deal(attempt, { parts: shard.parts, routes, handCount });

  const smaller = groups.map((rooms, hand) => ({ ...shard, rooms, parts: dealt[hand]! }));
  const shards: Shard[] = [];
  for (const [hand, own] of devicesByShard(valid, smaller).entries()) {
    const one = { ...smaller[hand]!, edges: shard.edges && edgesOf(shard.edges, own) };
    if (one.rooms.length + one.parts.length === 0) continue;
    // A single room cannot be cut, and neither can a single unknown channel.
    const mayShrink = one.rooms.length > 1 || readingsIn(one.parts) < readings / 2;
    shards.push(...(mayShrink ? await cut(attempt, one, own, { ...cutting, atLeast: 1 }) : [one]));
  }
  return shards;
}

/**
 * Gives a small day as it is. A larger one is read once and dealt into new chunk files, so that each of its shards has
 * only its own readings to read. The shards are in the order of their rooms.
 */
export async function cutIntoShards(
  attempt: Pick<Attempt, 'threads' | 'signal'>,
  day: Shard,
  devices: readonly Device[],
  cutting: Cutting,
): Promise<Shard[]> {
  const shards = await cut(attempt, day, devicesOn(devices, day.day), cutting);
  return shards.map((shard, place) => (shard.rooms ? { ...shard, key: `${dateOfDay(day.day)}.${place}` } : shard));
}

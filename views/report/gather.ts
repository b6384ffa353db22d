import { countDays, DAY_MS, datesOf, dayOfDate, HOUR_MS } from '../../model/calendar';
import { Refusal } from '../../model/faults';
import { addHealthDay } from '../../model/report/channel-totals';
import {
  type ChannelTotals,
  type ReportDay,
  type ReportRoom,
  type RoomsReport,
  WEEK_HOURS,
} from '../../model/report/page-data';
import { addRow, emptySeries, roundMeans, type SlotRow } from '../../model/report/series';
import { QUARTER_MS, stepMsFor } from '../../model/report/steps';
import { compareCodePoints, grouped, naturalKey } from '../../model/text';
import { type BuiltOutput, builtDays } from '../built-output';
import { readFindings, readHealth } from '../read-health';
import { readSlots } from '../read-slots';
import { RejectTotals, rejectsOf } from './read-rejects';

/** Of all rooms together. A slot takes up to about 12 bytes of the page. */
const MAX_SLOTS = 600_000;
/** A year of quarters of an hour. */
const MAX_SLOTS_OF_A_ROOM = 366 * 96;
const MAX_ROOMS = 5000;
const FIRST_MONDAY_MS = 4 * DAY_MS;

async function channelsOf({ ledger, range, takesRoom }: BuiltOutput, signal: AbortSignal): Promise<ChannelTotals[]> {
  const totals = new Map<string, ChannelTotals>();
  for (const date of datesOf(range)) {
    signal.throwIfAborted();
    const day = await readHealth(ledger, date);
    if (day) addHealthDay(totals, day);
  }
  return [...totals.values()].filter(({ locationId }) => takesRoom(locationId));
}

/** The health files name every room. Where they are gone, the ledger has a count. */
async function countRooms({ ledger, range }: BuiltOutput, channels: readonly ChannelTotals[]): Promise<number> {
  let rooms = new Set(channels.map(({ locationId }) => locationId)).size;
  if (rooms > MAX_ROOMS) {
    throw new Refusal(
      `A report shows at most ${grouped(MAX_ROOMS)} rooms, and these are ${grouped(rooms)}. Choose some with --location.`,
    );
  }
  if (rooms > 0) return rooms;
  for (const date of datesOf(range)) rooms = Math.max(rooms, (await ledger.day(date))?.build?.rooms ?? 0);
  return rooms;
}

/** Folds rows into each room's series and week. */
class Rooms {
  private readonly byName = new Map<string, ReportRoom>();

  constructor(
    private readonly startMs: number,
    private readonly spanMs: number,
    private readonly stepMs: number,
    private readonly rowMs: number,
  ) {}

  add(row: SlotRow): void {
    const { series, week } = this.byName.get(row.room) ?? this.open(row.room);
    // An hour's count is of quarters, and a quarter's is of readings.
    const occupied = this.rowMs === HOUR_MS ? row.presenceCount : Math.min(row.presenceCount, 1);
    addRow(series, Math.floor((row.startMs - this.startMs) / this.stepMs), row, occupied);
    const hours = Math.floor((row.startMs - FIRST_MONDAY_MS) / HOUR_MS);
    const hour = ((hours % WEEK_HOURS) + WEEK_HOURS) % WEEK_HOURS;
    week.occupied[hour]! += occupied;
    week.built[hour]! += this.rowMs / QUARTER_MS;
  }

  inOrder(): ReportRoom[] {
    return [...this.byName.values()]
      .map((room) => ({ ...room, series: roundMeans(room.series) }))
      .sort((a, b) => compareCodePoints(naturalKey(a.name), naturalKey(b.name)));
  }

  private open(name: string): ReportRoom {
    const week = { occupied: Array(WEEK_HOURS).fill(0), built: Array(WEEK_HOURS).fill(0) };
    const room = { name, series: emptySeries(Math.ceil(this.spanMs / this.stepMs)), week };
    this.byName.set(name, room);
    return room;
  }
}

/** Reads all that the page shows. Memory is bounded by the page's size, not by the output's. */
export async function gatherReport(
  output: BuiltOutput,
  signal: AbortSignal,
): Promise<Omit<RoomsReport, 'title' | 'outputFlag'>> {
  const { ledger, range, zone, takesRoom } = output;
  const channels = await channelsOf(output, signal);
  const spanMs = countDays([range]) * DAY_MS;
  const stepMs = stepMsFor(spanMs, Math.min(MAX_SLOTS_OF_A_ROOM, MAX_SLOTS / (await countRooms(output, channels))));
  const rowMs = Math.min(stepMs, HOUR_MS);

  const rooms = new Rooms(dayOfDate(range.from) * DAY_MS, spanMs, stepMs, rowMs);
  const rejects = new RejectTotals();
  const days: ReportDay[] = [];
  for await (const { file, record, ...day } of builtDays(output, rowMs === HOUR_MS ? 'hourly' : '15min')) {
    signal.throwIfAborted();
    if (file) await readSlots(output, file, (row) => rooms.add(row));
    rejects.addDay(record);
    const rejectedRows = rejectsOf(record).reduce((sum, { count }) => sum + count, 0);
    days.push({ ...day, hasRows: file !== undefined, rejectedRows });
  }

  const { asOf, findings } = await readFindings(ledger, range);
  return {
    ...range,
    zone,
    stepMs,
    rowMs,
    days,
    rooms: rooms.inOrder(),
    channels,
    healthAsOf: asOf,
    findings: findings.filter(({ locationId }) => takesRoom(locationId)),
    rejects: await rejects.finish(ledger.store),
  };
}

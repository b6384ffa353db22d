import { type BuiltOutput, builtDays } from '../../engine/output/built-output';
import { readFindings, readHealth } from '../../engine/output/read-health';
import { datesOf } from '../../model/calendar';
import { channelNameOf } from '../../model/channels';
import type { DayRecord } from '../../model/days/day-record';
import { marksOf } from '../../model/days/marks';
import { Refusal } from '../../model/faults';
import type { Finding } from '../../model/rooms/health-findings';
import { QUARTERS } from '../../model/rooms/lengths';
import { ROOM_COLUMN } from '../../model/rooms/shape';
import { grouped } from '../../model/text';
import { openAlertsOf } from '../alerts/record';
import { type Caveats, type NotedDay, noteDay, undatedDoubts } from '../summary/caveats';
import type { Question } from '../summary/question';
import { WatchReader } from '../summary/read-watches';
import { ChannelLog } from './channel-log';
import { DailyTotals } from './daily-totals';
import { doubtsOver } from './doubt-log';
import { pack } from './packing';
import type { ChannelTotals, ReportDay, ReportRoom, RoomsReport } from './page-data';
import { RejectTotals, rejectsOf, withoutRawRow } from './read-rejects';
import { RoomTotals } from './room-totals';

const MAX_ROOMS = 5000;

export interface Gathered extends Caveats {
  report: Omit<RoomsReport, 'title' | 'commands'>;
  /** Each room's totals by bin, and then the daily ones. */
  packed: Uint8Array;
}

async function readChannels(
  { ledger, range, takesRoom }: BuiltOutput,
  findings: Finding[],
  signal: AbortSignal,
): Promise<ReturnType<ChannelLog['finish']>> {
  const log = new ChannelLog(takesRoom);
  for (const date of datesOf(range)) {
    signal.throwIfAborted();
    const health = await readHealth(ledger, date);
    const build = health && (await ledger.day(date))?.build;
    if (build) log.addDay(health, build);
  }
  return log.finish(findings);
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

function leadsIn(record: DayRecord | undefined, rejects: RejectTotals): Pick<ReportDay, 'hasRejects' | 'misspelt'> {
  return {
    hasRejects: rejectsOf(record).length > 0,
    misspelt: rejects
      .strangersOn(record)
      .flatMap(({ key, nearMatch }) => (nearMatch ? [{ name: channelNameOf(key), nearMatch }] : [])),
  };
}

function groupsOf({ by, groupOf }: Question, room: string, dates: readonly string[]): ReportRoom['groups'] {
  const groups: ReportRoom['groups'] = [];
  for (const date of by === ROOM_COLUMN ? [] : dates) {
    const [name, last] = [groupOf(room, date) ?? '', groups.at(-1)];
    if (last?.name === name) last.until = date;
    else groups.push({ name, from: date, until: date });
  }
  return groups;
}

/** Reads all that the page shows. */
export async function gatherReport(question: Question, signal: AbortSignal): Promise<Gathered> {
  const { output, layout, by } = question;
  const { ledger, range, zone, takesRoom } = output;
  const dates = datesOf(range);
  const health = await readFindings(ledger, range);
  const findings = health.findings.filter(({ locationId }) => takesRoom(locationId));
  const { channels, spells, others } = await readChannels(output, findings, signal);

  const roomCount = await countRooms(output, channels);
  const totals = new RoomTotals(question, dates, roomCount);
  const wanted = DailyTotals.of(question, roomCount);
  const daily = wanted === 'too large' ? undefined : wanted;
  await daily?.addEarlierDays(signal);
  const rejects = new RejectTotals(range, channels, question.globs !== undefined);
  const { settings } = (await ledger.folder())!;
  const days: Omit<ReportDay, 'hasUntracedRejects'>[] = [];
  const noted: NotedDay[] = [];
  const reader = new WatchReader(output);
  for await (const day of builtDays(output, QUARTERS.name)) {
    signal.throwIfAborted();
    const watched = await reader.on(day);
    const hasFigures = await totals.addDay(day, watched, daily?.takerOn(day.date));
    rejects.addDay(day.date, day.record);
    noted.push(noteDay(output, day, watched));
    const { doubts: _, ...standing } = noted.at(-1)!;
    days.push({
      ...standing,
      reason: standing.reason && withoutRawRow(standing.reason),
      ...leadsIn(day.record, rejects),
      openUntilMs: day.file && day.record?.build?.open?.untilMs,
      ...(day.file && !hasFigures && { isEmpty: true }),
      ...(hasFigures && day.record?.build && marksOf(day.record.build, settings).thin && { isThin: true }),
    });
  }

  const rejected = await rejects.finish(ledger.store);
  const finished = totals.finish();
  const rooms = finished.map(({ name, weeks }) => ({ name, weeks, groups: groupsOf(question, name, dates) }));
  const byDay = daily?.finish((room, all) => groupsOf(question, room, all));
  return {
    report: {
      ...{
        ...range,
        zone,
        layout,
        bins: totals.binned.bins,
        daily: wanted === 'too large' ? wanted : byDay?.daily,
        days: days.map((day) => ({ ...day, hasUntracedRejects: rejects.hasUntracedOn(day.date) })),
        rooms,
        channels,
        healthAsOf: health.asOf,
        findings,
        alerts: (await openAlertsOf(ledger.store)).filter(({ locationId }) => takesRoom(locationId)),
        spells,
        doubts: doubtsOver(noted, channels, others, undatedDoubts(output)),
      },
      ...(by !== ROOM_COLUMN && { by }),
      rejects: rejected,
    },
    packed: pack([
      { tables: finished.map((room) => room.totals), width: layout.width },
      ...(byDay ? [{ tables: byDay.tables, width: byDay.daily.layout.width + 1 }] : []),
    ]),
    unsized: [...(daily?.unsized ?? [])],
    days: noted,
    unheld: reader.unheld,
    ungrouped: rooms.filter(({ groups }) => groups.some(({ name }) => name === '')).map(({ name }) => name),
  };
}

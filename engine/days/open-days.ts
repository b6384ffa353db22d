import { DateTime } from 'luxon';
import { DAY_MS, dayOfDate, HOUR_MS } from '../../model/calendar';
import type { DayInput } from '../../model/days/facts';
import type { DayFile } from './job';

const QUARTERS_A_DAY = 96;
/** No zone is further behind UTC. */
const MOST_BEHIND_MS = 12 * HOUR_MS;

/**
 * How far a day has come, unless it has ended. Without a zone its clock is UTC or this machine's, whichever is ahead,
 * and the job takes that clock's times for instants.
 */
export function opennessOf(
  date: string,
  nowMs: number,
  zone: string | undefined,
  files: readonly DayFile[],
): DayInput['open'] {
  const startMs = dayOfDate(date) * DAY_MS;
  // Looking a zone up takes tens of milliseconds.
  if (startMs + DAY_MS <= nowMs - MOST_BEHIND_MS) return undefined;
  const offsetMs = DateTime.fromMillis(nowMs, { zone: zone ?? 'system' }).offset * 60_000;
  const wallMs = nowMs + (zone ? offsetMs : Math.max(offsetMs, 0));
  if (wallMs >= startMs + DAY_MS) return undefined;
  const slotMs = DAY_MS / Math.max(QUARTERS_A_DAY, ...files.map(({ rowsPerRoom = 0 }) => rowsPerRoom));
  return { untilMs: Math.max(startMs, (Math.floor(wallMs / slotMs) + 1) * slotMs), nowMs: zone ? nowMs : wallMs };
}

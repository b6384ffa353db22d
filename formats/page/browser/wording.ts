import { DAY_MS, dateOfDay, dayOfWallMs, isoOfWallMs, weekdayOfDay } from '../../../model/calendar';
import { fixedText, type Units } from '../../../model/exact';
import { grouped } from '../../../model/text';

export const NO_FIGURE = '–';
export const WEEKDAYS = ['Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat', 'Sun'];

/** `1,234.50`, from whole units of the last of some decimal places. */
export function fixed(units: Units | null, decimals: number): string {
  if (units === null) return NO_FIGURE;
  return fixedText(units, decimals).replace(/\d+/, (whole) => grouped(Number(whole)));
}

export function withUnit(figure: string, unit: string | undefined): string {
  return !unit || figure === NO_FIGURE ? figure : `${figure}${unit === '%' ? '' : ' '}${unit}`;
}

/** Only none is 0%, and only all is 100%. */
export function percent(share: number | null): string {
  if (share === null) return NO_FIGURE;
  return share === 0 || share === 1 ? `${share * 100}%` : `${Math.min(Math.max(share * 100, 0.1), 99.9).toFixed(1)}%`;
}

export function shareOf(part: number, whole: number): number | null {
  return whole === 0 ? null : part / whole;
}

/** From 0 for Monday. */
export function weekdayOf(wallMs: number): number {
  return weekdayOfDay(dayOfWallMs(wallMs));
}

export function clock(wallMs: number): string {
  return isoOfWallMs(wallMs).slice(11, 16);
}

export function hourSpan(hour: number): string {
  return [hour, hour + 1].map((edge) => `${String(edge).padStart(2, '0')}:00`).join('–');
}

export function moment(iso: string | null): string {
  return iso ? iso.slice(0, 16).replace('T', ' ') : NO_FIGURE;
}

/** `Sat 2018-09-01, 14:00–15:00` */
export function timeSpan(startMs: number, endMs: number): string {
  const dayAt = (wallMs: number): string => `${WEEKDAYS[weekdayOf(wallMs)]} ${dateOfDay(dayOfWallMs(wallMs))}`;
  const [first, last] = [dayAt(startMs), dayAt(endMs - 1)];
  if (startMs % DAY_MS === 0 && endMs % DAY_MS === 0) return first === last ? first : `${first} to ${last}`;
  const end = endMs % DAY_MS === 0 ? '24:00' : clock(endMs);
  return `${first}, ${clock(startMs)}${first === last ? '–' : ` to ${last}, `}${end}`;
}

export function duration(seconds: number): string {
  const minutes = Math.round(seconds / 60);
  if (seconds < 120) return `${Math.round(seconds)} s`;
  if (minutes < 60) return `${minutes} min`;
  if (minutes >= 48 * 60) return `${Number((minutes / 1440).toFixed(1))} days`;
  return `${Math.floor(minutes / 60)} h${minutes % 60 === 0 ? '' : ` ${minutes % 60} min`}`;
}

import { blindnessOf, causeOfGap, causeOfNoPresence } from '../../model/report/causes';
import type { ReportRoom, RoomsReport } from '../../model/report/page-data';
import type { Figures } from '../../model/report/series';
import { QUARTER_MS } from '../../model/report/steps';
import { counted } from '../../model/text';
import { celsius, percent, shareOf, timeSpan } from '../wording';
import type { Stretch, View } from './view';

const blindSlots = new Map<ReportRoom, number>();

/** Whether a presence sensor was there to tell, from this slot on. */
export function isWatched(report: RoomsReport, room: ReportRoom, slot: number): boolean {
  if (!blindSlots.has(room)) blindSlots.set(room, blindnessOf(report, room)?.slot ?? Infinity);
  return slot < blindSlots.get(room)!;
}

/** Of the built time. Null where nothing watched the room. */
export function occupiedShare(report: RoomsReport, room: ReportRoom, start: number, figures: Figures): number | null {
  return isWatched(report, room, start) ? shareOf(figures.occupied, (figures.rows * report.rowMs) / QUARTER_MS) : null;
}

export interface RoomLine extends Figures {
  name: string;
  use: number | null;
}

/** Each room's figures in the period. */
export function roomLines(view: View): RoomLine[] {
  return view.report.rooms.map((room) => {
    const figures = view.figuresOf(room);
    return { ...figures, name: room.name, use: occupiedShare(view.report, room, view.slots.start, figures) };
  });
}

/** The output's rows that the shares of data are counted in. */
export function rowsName({ rowMs }: RoomsReport): string {
  return rowMs === QUARTER_MS ? '15-minute slots' : 'hourly slots';
}

/** A cell's figures, or why it has none. */
export function describeStretch(view: View, room: ReportRoom, stretch: Stretch): string[] {
  const { report } = view;
  const figures = view.figuresOf(room, stretch);
  const { mean, min, max, readings, rows } = figures;
  const share = occupiedShare(report, room, stretch.start, figures);
  const temperature =
    mean === null
      ? [causeOfGap(report, room, stretch.start)]
      : [`Average ${celsius(mean)}`, `${celsius(min)} to ${celsius(max)}, ${counted(readings, 'reading')}`];
  const presence =
    share === null
      ? causeOfNoPresence(report, room, stretch.start)
      : share === 0
        ? 'No presence'
        : `Occupied ${percent(share)} of the time`;
  return [room.name, timeSpan(...view.timesOf(stretch)), ...temperature, ...(rows > 0 ? [presence] : [])];
}

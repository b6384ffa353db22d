import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../model/calendar';
import { MILLION } from '../../model/cells';
import { channelNameOf } from '../../model/channels';
import { joinNotes, type Note } from '../../model/days/notes';
import { isOn } from '../../model/rooms/borders';
import { kindOf } from '../../model/rooms/measures';
import { counted } from '../../model/text';
import type { MeasuredDay } from './measure-devices';
import { clockOf, quantityOf } from './meters/meter-day';
import type { NoteKind } from './note-warnings';
import { Follow, timelinesOf } from './timelines';

/** What a day's readings suggest is wrong, without being wrong themselves. */

function noteOn({ periods }: MeasuredDay, device: number, kind: NoteKind, count: number): Note {
  return { kind, channel: channelNameOf(periods.keys[device]!), count };
}

/** Only a channel that is on in half its readings can alternate, so most days are never put in order for this. */
function alternatingStates(day: MeasuredDay): Note[] {
  const { periods, figures } = day;
  const follows = figures.map(({ count, sum, min, max }, device) => {
    const measure = periods.measures[device];
    const isHalfOn = min === 0 && max === MILLION && Math.abs((2 * sum) / MILLION - count) <= 1;
    return kindOf(measure).isOnOff && !measure!.holdMs && isHalfOn ? Follow.used : Follow.none;
  });
  if (!follows.includes(Follow.used)) return [];
  return timelinesOf(day, day.offsets, follows).flatMap(({ device, values }) => {
    const measure = periods.measures[device]!;
    const alternates = values.every((value, i) => i === 0 || isOn(measure, value) !== isOn(measure, values[i - 1]!));
    return alternates ? { ...noteOn(day, device, 'alternating', values.length), first: measure.name } : [];
  });
}

function spokenMs(ms: number): string {
  const [unitMs, unit] =
    ms >= 2 * DAY_MS ? [DAY_MS, 'day'] : ms >= 2 * HOUR_MS ? [HOUR_MS, 'hour'] : [MINUTE_MS, 'minute'];
  return counted(Math.round(ms / unitMs), unit);
}

function flawedSteps(day: MeasuredDay): Note[] {
  return day.meters.flatMap(({ device, flaws }) =>
    flaws.flatMap(({ kind, fromMs, untilMs, from, until }): Note[] => {
      const measure = day.periods.measures[device]!;
      const what =
        until < from
          ? `from ${quantityOf(from, measure)} to ${quantityOf(until, measure)}`
          : `${quantityOf(until - from, measure)} in ${spokenMs(untilMs - fromMs)}`;
      const first = `${clockOf(day.offsets, untilMs).replace('T', ' ')}, ${what}`;
      return kind === 'jump' ? [] : [{ ...noteOn(day, device, kind, 1), first }];
    }),
  );
}

export function notesOf(day: MeasuredDay): Note[] {
  return joinNotes([...alternatingStates(day), ...flawedSteps(day)]);
}

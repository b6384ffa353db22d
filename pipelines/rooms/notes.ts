import { DAY_MS, HOUR_MS, isoOfWallMs, MINUTE_MS } from '../../model/calendar';
import { MILLION } from '../../model/cells';
import { channelNameOf } from '../../model/channels';
import { joinNotes, type Note } from '../../model/days/notes';
import { instantOf } from '../../model/real-time';
import { isOn } from '../../model/rooms/borders';
import type { NoteKind } from '../../model/rooms/note-warnings';
import { flawOfStep } from '../../model/rooms/registers';
import { counted } from '../../model/text';
import type { MeasuredDay } from './measure-devices';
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
    return measure?.kind === 'state' && !measure.holdMs && isHalfOn ? Follow.used : Follow.none;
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

/** The steps that end on this day and add nothing. */
function flawedSteps(day: MeasuredDay): Note[] {
  const { offsets } = day;
  const [startMs, endMs] = [instantOf(offsets, day.day * DAY_MS), instantOf(offsets, (day.day + 1) * DAY_MS)];
  const notes: Note[] = [];
  for (const meter of day.meters) {
    const { device, atMs, values } = meter;
    const measure = day.periods.measures[device]!;
    const shown = (millionths: number): string => `${millionths / MILLION} ${measure.unit ?? ''}`.trim();
    for (let end = 1; end < values.length; end++) {
      const flaw = flawOfStep(meter, end, measure);
      if (!flaw || atMs[end]! < startMs || atMs[end]! >= endMs) continue;
      const [from, until] = [values[end - 1]!, values[end]!];
      const wallMs = atMs[end]! + (atMs[end]! < offsets.changeMs ? offsets.beforeMs : offsets.afterMs);
      const what =
        until < from && !measure.resets
          ? `from ${shown(from)} to ${shown(until)}`
          : `${shown(until < from ? until : until - from)} in ${spokenMs(atMs[end]! - atMs[end - 1]!)}`;
      notes.push({ ...noteOn(day, device, flaw, 1), first: `${isoOfWallMs(wallMs).replace('T', ' ')}, ${what}` });
    }
  }
  return notes;
}

export function notesOf(day: MeasuredDay): Note[] {
  return joinNotes([...alternatingStates(day), ...flawedSteps(day)]);
}

import { MAX_LISTED_REJECTS, noRows } from '../../model/accounting';
import { DAY_MS, dayOfDate } from '../../model/calendar';
import { firstStartMs, isOpen, lastStartMs, paneStartMs, type Sliding } from '../../model/sliding';
import { clipped } from '../../model/text';
import type { Message } from '../../storage/kafka/messages';
import { decodeMessage } from './decode';
import type { Pane } from './maxima';
import { type MonitorJob, slidingOf } from './settings';
import type { WallClock } from './wall-clock';

export interface RejectedMessage {
  partition: number;
  place: number;
  reason: string;
  row: string;
}

export interface IntakeRules {
  job: MonitorJob;
  wallClock: WallClock;
  partitions: number;
  watermarkMs: number | null;
  /** When the batch was planned. */
  clockMs: number;
}

const MAX_LISTED_LENGTH = 2000;

/** Accounts for each message of a batch, and sorts the usable ones into panes. */
export class Intake {
  readonly counts = noRows();
  readonly rejects: RejectedMessage[] = [];
  /** By partition: its latest event time, capped. */
  readonly latestMs: number[];
  partlyLate = 0;

  private readonly sensorNumbers = new Map<string, number>();
  private readonly panesByStart = new Map<number, { sensors: number[]; readings: number[] }>();
  private readonly sliding: Sliding;
  private readonly rangeStartWallMs: number;
  private readonly rangeEndWallMs: number;

  constructor(private readonly rules: IntakeRules) {
    const { from, until } = rules.job;
    this.latestMs = new Array(rules.partitions).fill(-Infinity);
    this.sliding = slidingOf(rules.job);
    this.rangeStartWallMs = from ? dayOfDate(from) * DAY_MS : -Infinity;
    this.rangeEndWallMs = until ? (dayOfDate(until) + 1) * DAY_MS : Infinity;
  }

  take(message: Message): void {
    const reason = this.admit(message);
    if (!reason) return;
    const { partition, place, key, value = '' } = message;
    const count = (this.counts.rejected[reason] ?? 0) + 1;
    this.counts.rejected[reason] = count;
    if (count > MAX_LISTED_REJECTS) return;
    const row = clipped(key === undefined ? value : `${key}:${value}`, MAX_LISTED_LENGTH);
    this.rejects.push({ partition, place, reason, row });
  }

  /** By number. */
  sensorIds(): string[] {
    return [...this.sensorNumbers.keys()];
  }

  panes(): Pane[] {
    return Array.from(this.panesByStart, ([startMs, { sensors, readings }]) => ({
      startMs,
      sensors: new Uint32Array(sensors),
      readings: new Float64Array(readings),
    }));
  }

  /** Gives the reason, if the message is rejected. */
  private admit(message: Message): string | undefined {
    const { wallClock, watermarkMs, clockMs } = this.rules;
    const { sliding, latestMs } = this;
    const decoded = decodeMessage(message);
    if (typeof decoded === 'string') return decoded;

    const { time } = decoded;
    const { partition, sentMs = clockMs } = message;
    const wallMs = time.instant ? wallClock.wallMsOf(time.ms) : time.ms;
    if (wallMs < this.rangeStartWallMs || wallMs >= this.rangeEndWallMs) {
      this.counts.outsideRange++;
      return undefined;
    }
    const eventMs = time.instant ? time.ms : wallClock.instantOf(time.ms, sentMs);
    if (eventMs > sentMs + DAY_MS) return 'future';
    // A sensor that is its own producer stamps its message with the same fast clock, so ours is a cap too.
    latestMs[partition] = Math.max(latestMs[partition]!, Math.min(eventMs, sentMs, clockMs));

    if (!isOpen(sliding, lastStartMs(sliding, eventMs), watermarkMs)) return 'late';
    if (!isOpen(sliding, firstStartMs(sliding, eventMs), watermarkMs)) this.partlyLate++;
    this.add(paneStartMs(sliding, eventMs), decoded.sensor, decoded.reading);
    return undefined;
  }

  private add(startMs: number, sensor: string, reading: number): void {
    const { sensorNumbers, panesByStart } = this;
    const number = sensorNumbers.get(sensor) ?? sensorNumbers.set(sensor, sensorNumbers.size).size - 1;
    const pane = panesByStart.get(startMs) ?? panesByStart.set(startMs, { sensors: [], readings: [] }).get(startMs)!;
    pane.sensors.push(number);
    pane.readings.push(reading);
    this.counts.used++;
  }
}

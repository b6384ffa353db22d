import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileNameOf } from '../../features/live/message-files';
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../model/calendar';
import { MESSAGES_ENDING } from '../../storage/file-names';

const CHANNELS = ['temperature', 'presence'];

/** Rooms with a thermometer and a sensor of presence, which take turns to send one reading each. */
export class Estate {
  private readonly offsetMs: number;
  readonly zone: string;

  /** It is in the zone where it is now `hour` o'clock. */
  constructor(
    readonly rooms: number,
    readonly perSecond: number,
    readonly hour: number,
  ) {
    const ahead = ((hour - new Date().getUTCHours() + 35) % 24) - 11;
    this.offsetMs = ahead * HOUR_MS;
    this.zone = `Etc/GMT${ahead > 0 ? '-' : '+'}${Math.abs(ahead)}`;
  }

  get channels(): number {
    return this.rooms * CHANNELS.length;
  }

  /** Of the message with this number. */
  idsOf(message: number): [sensor: string, channel: string] {
    return [`s${Math.floor((message % this.channels) / CHANNELS.length)}`, CHANNELS[message % CHANNELS.length]!];
  }

  /** Those of one channel are all of one length. */
  valueOf(message: number): string {
    const noise = Math.imul(message ^ (message >>> 11), 0x9e3779b1) >>> 24;
    return message % CHANNELS.length === 0 ? (20 + (noise % 30) / 10).toFixed(1) : `${noise % 2}`;
  }

  devices(): string {
    const rows = Array.from({ length: this.channels }, (_, message) => {
      const [sensor, channel] = this.idsOf(message);
      return `${sensor},${channel},${channel},room${sensor.slice(1)}\n`;
    });
    return `SensorId,ChannelId,ChannelType,LocationId\n${rows.join('')}`;
  }

  /**
   * Writes the day so far as `live` would have left it: a file for each past hour, and for each minute of this one.
   * They are CSV, which takes a third of the room and gives the same stored rows. Gives the number of readings.
   */
  fillDay(folder: string): number {
    mkdirSync(folder, { recursive: true });
    const nowMs = Date.now() + this.offsetMs;
    const turnMs = (1000 * this.channels) / this.perSecond;
    const lines = Array.from(
      { length: this.channels },
      (_, at) => `${this.idsOf(at)},${'T'.repeat(23)},${this.valueOf(at)}\n`,
    );
    const turn = Buffer.from(lines.join(''));
    let [path, readings] = ['', 0];
    for (let startMs = nowMs - (nowMs % DAY_MS); startMs + turnMs < nowMs; startMs += turnMs) {
      const fileMs = startMs - (startMs % (startMs < nowMs - (nowMs % HOUR_MS) ? HOUR_MS : MINUTE_MS));
      const name = fileNameOf(fileMs - this.offsetMs).replace(MESSAGES_ENDING, '.csv');
      if (path !== join(folder, name)) {
        path = join(folder, name);
        writeFileSync(path, 'SensorId,ChannelId,TimeStamp,Value\n');
      }
      let [end, second, stamp] = [0, -1, Buffer.alloc(0)];
      for (let at = 0; at < lines.length; at++, readings++) {
        const ms = Math.floor(startMs + (1000 * at) / this.perSecond);
        if (second !== Math.floor(ms / 1000)) {
          second = Math.floor(ms / 1000);
          stamp = Buffer.from(new Date(ms).toISOString());
        }
        end += lines[at]!.length;
        const isTemperature = at % CHANNELS.length === 0;
        const time = end - (isTemperature ? 29 : 26);
        for (let i = 0; i < 20; i++) turn[time + i] = stamp[i]!;
        for (let i = 22, rest = ms % 1000; i >= 20; i--, rest = (rest / 10) | 0) turn[time + i] = 48 + (rest % 10);
        const noise = Math.imul(readings ^ (readings >>> 11), 0x9e3779b1) >>> 24;
        turn[end - 2] = 48 + (noise % (isTemperature ? 10 : 2));
      }
      appendFileSync(path, turn);
    }
    return readings;
  }
}

import { Folder } from './files';

/** A message of 2021-01-05, or of the whole time given. */
export const message = (time, reading, sensor = 'SEN001') =>
  `${sensor}:{"CreatedTime": "${time.length > 5 ? time : `2021-01-05 ${time}:00`}","Reading": ${reading}}`;

export const FOUR = [message('08:45', 36.2), message('08:50', 38.5), message('09:03', 39.6), message('09:13', 35.5)];

/** What Spark prints for them, then for each of three later messages. */
export const EIGHT_WINDOWS = [
  '08:35 36.2',
  '08:40 38.5',
  '08:45 38.5',
  '08:50 39.6',
  '08:55 39.6',
  '09:00 39.6',
  '09:05 35.5',
  '09:10 35.5',
];
export const LATER_BATCHES: any[] = [
  [message('09:30', 36), ['09:20 36', '09:25 36', '09:30 36']],
  [message('08:52', 41), ['08:50 41']],
  [message('08:30', 42), []],
];

export const brief = (updates) => updates.map(({ start, MaxReading }) => `${start.slice(11, 16)} ${MaxReading}`);

/** A time some minutes from now, as a sensor writes it. */
export const minutesFromNow = (minutes) =>
  new Date(Date.now() + minutes * 60_000).toISOString().slice(0, 19).replace('T', ' ');

/** A folder with a checkpoint in `ck/` and batches in `out/`. */
export class Ward extends Folder {
  input(more = {}) {
    return { checkpoint: this.path('ck'), output: this.path('out'), once: true, ...more };
  }

  batch(number) {
    return this.jsonRows(`out/batch-${String(number).padStart(9, '0')}.json`);
  }

  updates() {
    return Object.keys(this.published('out')).flatMap((name) => this.jsonRows(`out/${name}`));
  }

  rejects() {
    const files = this.files('ck').filter((file) => file.startsWith('rejects/'));
    return files.flatMap((file) => this.lines(`ck/${file}`).slice(1)).map((line) => line.replace(`${this.root}/`, ''));
  }
}

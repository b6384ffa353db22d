import { SeededRandom } from '../../../features/generate/random';
import { CLOCK_BYTES, clockFaces, type TextSink } from '../../../features/generate/text-sink';
import { dayOfDate } from '../../../model/calendar';
import { Refusal } from '../../../model/faults';
import { MAX_CHANNELS } from '../../../model/rooms/devices';
import { grouped } from '../../../model/text';
import { type Conditions, conditionsAt, DAY_SECONDS, HOUR_SECONDS, Room } from './building';

export const SETTINGS_FILE = 'slotflow.yaml';
export const SETTINGS = `rooms:
  devices: devices.csv
  readings: [readings]
  measures:
    co2: { kind: gauge, unit: ppm, decimals: 0 }
    humidity: { kind: gauge, unit: "%" }
    light: { kind: gauge, unit: lx, decimals: 1 }
    energy: { kind: meter, unit: kWh }
    presence: { hold: 3d }
    temperature: { hold: 6h }`;

const OUTDOOR_PPM = 420;
const AIRING_SECONDS = HOUR_SECONDS;

/** A room with air that goes stale, and a meter. */
class MeasuredRoom extends Room {
  ppm = OUTDOOR_PPM;
  bustle = 0;
  kilowattHours: number;

  constructor(
    random: SeededRandom,
    private readonly stepSeconds: number,
    start: Conditions,
  ) {
    super(random, stepSeconds, start);
    this.kilowattHours = random.below(50_000);
  }

  override step(conditions: Conditions): void {
    super.step(conditions);
    this.bustle = conditions.bustle;
    this.ppm += ((this.occupied ? 1300 : OUTDOOR_PPM) - this.ppm) * Math.min(1, this.stepSeconds / AIRING_SECONDS);
    this.kilowattHours += ((this.occupied ? 0.9 : 0.12) * this.stepSeconds) / HOUR_SECONDS;
  }
}

interface Fitting {
  type: string;
  decimals: number;
  reportsChanges?: true;
  /** `noise` is from -1 to 1. */
  read(room: MeasuredRoom, noise: number): number;
}

const FITTINGS: readonly Fitting[] = [
  { type: 'co2', decimals: 0, read: ({ ppm }, noise) => ppm + 12 * noise },
  { type: 'humidity', decimals: 1, read: ({ ppm, fahrenheit }, noise) => 110 - fahrenheit + ppm / 150 + noise },
  {
    type: 'light',
    decimals: 1,
    read: ({ occupied, bustle }, noise) => (occupied ? 400 : 3) + 150 * bustle + 2 * noise,
  },
  { type: 'energy', decimals: 3, read: ({ kilowattHours }) => kilowattHours },
  { type: 'presence', decimals: 0, reportsChanges: true, read: ({ occupied }) => Number(occupied) },
  {
    type: 'temperature',
    decimals: 1,
    reportsChanges: true,
    read: ({ fahrenheit }) => Math.round(fahrenheit * 10) / 10,
  },
];

/** One sensor in each room. Its channels that report all the time are silent for an hour a day. */
export class MeasuredSensors {
  private readonly random: SeededRandom;
  private readonly everySeconds: number;
  private readonly rooms: MeasuredRoom[];
  private readonly channels: { fitting: Fitting; number: number; lagSeconds: number; last: number }[];
  private readonly clock = clockFaces();

  constructor({
    seed,
    rooms,
    everySeconds,
    from,
  }: { seed: number; rooms: number; everySeconds: number; from: string }) {
    const most = Math.floor(MAX_CHANNELS / FITTINGS.length);
    if (rooms > most) throw new Refusal(`With --measures, --rooms may be at most ${grouped(most)}.`);
    const random = new SeededRandom(seed);
    this.random = random;
    this.everySeconds = everySeconds;
    const start = conditionsAt(dayOfDate(from), 0);
    this.rooms = Array.from({ length: rooms }, () => new MeasuredRoom(random, everySeconds, start));
    this.channels = this.rooms.flatMap((_, index) =>
      FITTINGS.map((fitting) => ({
        fitting,
        number: index + 1,
        lagSeconds: random.below(everySeconds),
        last: Number.NaN,
      })),
    );
  }

  writeDevices(sink: TextSink): void {
    sink.line('SensorId,ChannelId,ChannelType,LocationId');
    for (const { fitting, number } of this.channels)
      sink.line(`id${number},${fitting.type},${fitting.type},room${number}`);
  }

  /** Gives the number of readings. */
  writeDay(sink: TextSink, date: string): number {
    const today = this.channels.map((channel) => ({
      channel,
      room: this.rooms[channel.number - 1]!,
      rowStart: Buffer.from(`id${channel.number},${channel.fitting.type},${date}T`),
      silentHour: channel.fitting.reportsChanges ? -1 : this.random.below(24),
    }));
    const day = dayOfDate(date);
    let readings = 0;
    for (let tick = 0; tick < DAY_SECONDS; tick += this.everySeconds) {
      const conditions = conditionsAt(day, tick);
      for (const room of this.rooms) room.step(conditions);
      for (const { channel, room, rowStart, silentHour } of today) {
        const { fitting, lagSeconds } = channel;
        const second = tick + lagSeconds;
        if (second >= DAY_SECONDS || Math.floor(second / HOUR_SECONDS) === silentHour) continue;
        const value = fitting.read(room, this.random.between(-1, 1));
        if (fitting.reportsChanges && value === channel.last) continue;
        channel.last = value;
        sink.bytes(rowStart);
        sink.bytes(this.clock, second * CLOCK_BYTES, (second + 1) * CLOCK_BYTES);
        sink.decimal(value, fitting.decimals);
        sink.endLine();
        readings++;
      }
    }
    return readings;
  }
}

import { GeneratedFolder } from '../../../features/generate/generated-folder';
import { SeededRandom } from '../../../features/generate/random';
import { CLOCK_BYTES, clockFaces, type TextSink } from '../../../features/generate/text-sink';
import { addDays, datesOf, dayOfDate } from '../../../model/calendar';
import { conditionsAt, DAY_SECONDS, HOUR_SECONDS, Room } from './building';
import { MeasuredSensors, SETTINGS, SETTINGS_FILE } from './measured-rooms';

export interface GenerateRoomsOptions {
  output: string;
  rooms: number;
  days: number;
  /** The time between two readings of one channel. */
  everySeconds: number;
  from: string;
  seed: number;
  /** A file for each day, and not one for all. */
  daily: boolean;
  /** A building with more measures, and a settings file that declares them. */
  measures?: boolean;
}

/** Each room has two sensors, with two channels each. */
const FITTINGS = [
  { sensor: 1, id: 'ch1', type: 'temperature' },
  { sensor: 1, id: 'ch2', type: 'battery' },
  { sensor: 2, id: 'ch1', type: 'presence' },
  { sensor: 2, id: 'ch2', type: 'temperature' },
] as const;
const BATTERY_LIFE_DAYS = 400;

interface Channel {
  type: (typeof FITTINGS)[number]['type'];
  room: Room;
  roomNumber: number;
  /** `SensorId,ChannelId` */
  key: string;
  lagSeconds: number;
  decimals: number;
  biasFahrenheit: number;
  batteryAgeDays: number;
}

/**
 * Writes `devices.csv` and `readings/`, in °F. There are gaps to fill: each channel is silent for an hour a day, and
 * the last of several rooms never reports. A longer data set begins with the shorter one of the same seed.
 */
export function generateRooms(options: GenerateRoomsOptions): { readings: number; files: string[] } {
  const dates = datesOf({ from: options.from, until: addDays(options.from, options.days - 1) });
  const readingFiles = options.daily
    ? dates.map((date) => ({ name: `readings/${date}.csv`, dates: [date] }))
    : [{ name: 'readings/all.csv', dates }];
  const folder = GeneratedFolder.claim(options.output, [
    'devices.csv',
    ...(options.measures ? [SETTINGS_FILE] : []),
    ...readingFiles.map(({ name }) => name),
  ]);

  const sensors = options.measures ? new MeasuredSensors(options) : new Sensors(options);
  const files = [folder.write('devices.csv', (sink) => sensors.writeDevices(sink))];
  if (options.measures) files.push(folder.write(SETTINGS_FILE, (sink) => sink.line(SETTINGS)));
  let readings = 0;
  for (const file of readingFiles) {
    const path = folder.write(file.name, (sink) => {
      sink.line('SensorId,ChannelId,TimeStamp,Value');
      for (const date of file.dates) readings += sensors.writeDay(sink, date);
    });
    files.push(path);
  }
  return { readings, files };
}

class Sensors {
  private readonly random: SeededRandom;
  private readonly everySeconds: number;
  private readonly rooms: Room[];
  private readonly channels: Channel[];
  private readonly reporting: Channel[];
  private readonly clock = clockFaces();

  constructor({ seed, rooms, everySeconds, from }: GenerateRoomsOptions) {
    const random = new SeededRandom(seed);
    const start = conditionsAt(dayOfDate(from), 0);
    this.random = random;
    this.everySeconds = everySeconds;
    this.rooms = Array.from({ length: rooms }, () => new Room(random, everySeconds, start));
    this.channels = this.rooms.flatMap((room, index) =>
      FITTINGS.map(({ sensor, id, type }) => ({
        type,
        room,
        roomNumber: index + 1,
        key: `id${2 * index + sensor},${id}`,
        lagSeconds: random.below(everySeconds),
        decimals: type === 'temperature' ? random.below(4) : 0,
        biasFahrenheit: random.between(-0.6, 0.6),
        batteryAgeDays: random.below(BATTERY_LIFE_DAYS),
      })),
    );
    this.reporting = this.channels.filter(({ roomNumber }) => roomNumber < rooms || rooms === 1);
  }

  writeDevices(sink: TextSink): void {
    sink.line('SensorId,ChannelId,ChannelType,LocationId');
    for (const { key, type, roomNumber } of this.channels) sink.line(`${key},${type},room${roomNumber}`);
  }

  /** Gives the number of readings. */
  writeDay(sink: TextSink, date: string): number {
    const day = dayOfDate(date);
    const today = this.reporting.map((channel) => ({
      channel,
      rowStart: Buffer.from(`${channel.key},${date}T`),
      silentHour: this.random.below(24),
    }));
    let readings = 0;
    for (let tick = 0; tick < DAY_SECONDS; tick += this.everySeconds) {
      const conditions = conditionsAt(day, tick);
      for (const room of this.rooms) room.step(conditions);
      for (const { channel, rowStart, silentHour } of today) {
        const second = tick + channel.lagSeconds;
        if (second >= DAY_SECONDS || Math.floor(second / HOUR_SECONDS) === silentHour) continue;
        sink.bytes(rowStart);
        sink.bytes(this.clock, second * CLOCK_BYTES, (second + 1) * CLOCK_BYTES);
        sink.decimal(this.read(channel), channel.decimals);
        sink.endLine();
        readings++;
      }
    }
    for (const channel of this.reporting) channel.batteryAgeDays = (channel.batteryAgeDays + 1) % BATTERY_LIFE_DAYS;
    return readings;
  }

  private read({ type, room, biasFahrenheit, batteryAgeDays }: Channel): number {
    switch (type) {
      case 'temperature':
        return room.fahrenheit + biasFahrenheit + this.random.between(-0.3, 0.3);
      case 'presence':
        // A motion detector misses people who sit still.
        return room.occupied && this.random.chance(0.7) ? 1 : 0;
      case 'battery':
        return 100 - (95 * batteryAgeDays) / BATTERY_LIFE_DAYS - this.random.fraction();
    }
  }
}

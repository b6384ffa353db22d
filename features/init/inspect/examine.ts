/** Reads one file to its end, as a job would. It runs in a thread. */
import { basename } from 'node:path';
import { DEVICES, DeviceColumn, READINGS } from '../../../engine/devices/tables';
import { openAccount } from '../../../engine/ingest/fates';
import { doubtsOf, type ReadFile } from '../../../engine/ingest/file-account';
import { type JobFile, optionsOf, sheetOf } from '../../../engine/ingest/job-file';
import { nearlyFits } from '../../../engine/ingest/near-fit';
import { orFault } from '../../../engine/ingest/open-file';
import { givenBy } from '../../../engine/ingest/path-columns';
import { ReadingColumn } from '../../../engine/readings/columns';
import { ColumnsNotFound, detectLayout, readSplit } from '../../../formats/reader';
import type { ReadOptions, TableSpec } from '../../../formats/table';
import { excessOfRejects } from '../../../model/accounting';
import type { ByteSource } from '../../../model/byte-source';
import { messageOf } from '../../../model/faults';
import type { FileDoubt } from '../../../model/notices/table';
import type { Shape } from '../../../model/rooms/shape';
import { namesSensor, stemOf, undated } from '../guess/paths';
import type { ChannelProfile } from '../guess/profile';
import { type Findings, findingsOf } from './findings';
import { readPreamble } from './preamble';
import { type Recognised, recognise } from './recognise';
import { Survey } from './survey';

export interface ExamineRequest {
  file: JobFile;
  /** The path as the findings give it. */
  name: string;
  options: ReadOptions;
  /** Of a wide file that names none. */
  sensor?: string;
  maxRejects: string;
  shape: Shape;
  /** Those of the jobs other than the room rollup. */
  tables: readonly TableSpec[];
  channelIds?: readonly string[];
  prefersReadings?: boolean;
}

export interface Examined {
  file: JobFile;
  /** Absent when no table was found, which `fault` then explains. */
  findings?: Findings;
  fault?: string;
  /** The file may be sound, but it has the columns of no table, and does not look like readings. */
  isMisfit?: boolean;
  notices: string[];
  /** What would make a run leave out some or all of its rows. */
  doubts: FileDoubt[];
  /** As a run would have read it, but for the account of its rows. */
  read?: ReadFile;
  /** Plain data, once it has left the thread. */
  profiles: ChannelProfile[];
  /** By day: its rows. */
  days: Map<number, number>;
  /** The order that its dates showed, if they needed one. */
  dateOrder?: ReadOptions['dateOrder'];
}

/** The sensor that the rollup will find in the name of a wide file or of its sheet, once the devices list it. */
function sensorOfName(file: JobFile): string {
  const part = sheetOf(file);
  const startOf = (stem: string): string => (undated(stem).before === '' && undated(stem).name) || stem;
  if (part && part.whole.path !== file.path && namesSensor(part.sheet.name)) return startOf(part.sheet.name.trim());
  return startOf(stemOf(basename((part?.whole ?? file).path)));
}

/** By sensor, where the readings have a column of rooms beside their sensors, and each sensor has one room. */
async function roomsIn(source: ByteSource, { layout }: Recognised, options: ReadOptions): Promise<Map<string, string>> {
  const rooms = new Map<string, string>();
  const room = DEVICES.columns[DeviceColumn.room]!;
  const isRoom = new RegExp(`^(${[room.name, ...room.aliases!].join('|').replaceAll('_', '')})$`, 'i');
  const { index: sensor } = layout.sources[ReadingColumn.sensor]!;
  const hasRooms = layout.header.some((name, at) => at !== sensor && isRoom.test(name.replace(/[_ ]/g, '')));
  if (sensor === undefined || !hasRooms) return rooms;
  const columns = [READINGS.columns[ReadingColumn.sensor]!, room, READINGS.columns[ReadingColumn.time]!];
  const placed = await detectLayout(source, { ...READINGS, columns }, options).catch(() => undefined);
  if (!placed) return rooms;
  await readSplit(source, placed, { start: 0, end: source.size }, (batch) => {
    for (let row = 0; row < batch.count; row++) {
      const [id, name] = [batch.text(row, 0), batch.text(row, 1)];
      if (name !== '' && !batch.malformed[row]) rooms.set(id, (rooms.get(id) ?? name) === name ? name : '');
    }
    return undefined;
  });
  return rooms;
}

/** A channel of text changes no slot, so the rollup does not hold its values against the file. */
function faultOfRows({ file, rows, rejects }: Findings, survey: Survey, maxRejects: string): string | undefined {
  const { flagged = 0, ...unparsed } = rows.rejectedByReason;
  if (rows.total > 0 && rows.rejected - flagged === rows.total)
    return `${file} is unreadable: none of its rows can be parsed.`;
  const ofText = survey.channels.reduce(
    (sum, { bad, count }) => sum + (bad > count && survey.channels.length > 1 ? bad : 0),
    0,
  );
  const byReason = Object.entries(unparsed).map(([reason, count]) => {
    const lines = rejects.filter((reject) => reject.reason === reason).map(({ line }) => line);
    return { file, version: '', reason, count: count - (reason === 'bad-value' ? ofText : 0), lines };
  });
  const excess = excessOfRejects(byReason, rows.total, maxRejects);
  return excess && `${file} is unreadable: ${excess}.`;
}

async function examineOpen(source: ByteSource, request: ExamineRequest): Promise<Examined> {
  const { file, name, maxRejects } = request;
  const options = optionsOf(file, request.options);
  const optionsFor = (spec: TableSpec): ReadOptions => ({
    ...options,
    given: { ...givenBy(file, spec), ...file.given },
  });
  const table = await recognise(source, { ...request, optionsFor });
  const survey = await Survey.of(source, table);
  const findings = findingsOf(name, table, survey, source.sheet);
  const { layout } = table;
  const rooms = survey.channels.length > 0 && !survey.fault ? await roomsIn(source, table, options) : undefined;
  const sensor = layout.present[ReadingColumn.sensor]
    ? undefined
    : (file.settings?.sensor ?? request.sensor ?? sensorOfName(file));
  const preamble = survey.channels.length > 0 ? await readPreamble(source, layout) : {};
  const whole = { split: { start: 0, end: source.size }, lineOffset: 0, ...openAccount() };
  const read = { file, layout, splits: survey.end ? [{ ...whole, ...survey.end }] : [] };
  return {
    file,
    read,
    doubts: doubtsOf(read),
    findings,
    fault: survey.fault ?? faultOfRows(findings, survey, maxRejects),
    notices: [...layout.notices, ...(survey.end?.notices ?? [])],
    profiles: survey.channels.map((profile) =>
      Object.assign(profile, preamble, { sensor: sensor ?? profile.sensor, room: rooms?.get(profile.sensor) }),
    ),
    days: survey.days,
    dateOrder: layout.dateOrder,
  };
}

export async function examine(request: ExamineRequest): Promise<Examined> {
  const { file } = request;
  const nothing = { file, notices: [], doubts: [], profiles: [], days: new Map() };
  const examined = await orFault(file, (source) =>
    examineOpen(source, request).catch(async (error: unknown) => {
      if (!(error instanceof ColumnsNotFound)) throw error;
      const isMisfit = !(await nearlyFits(source, READINGS, optionsOf(file, request.options)));
      return { ...nothing, fault: messageOf(error), isMisfit };
    }),
  );
  return 'splits' in examined ? { ...nothing, fault: examined.fault } : examined;
}

import { runPipeline } from '../../engine/beam/run';
import { registerSteps } from '../../engine/beam/steps';
import { rowAt } from '../../formats/block';
import { DAY_MS, dayOfDate } from '../../model/calendar';
import { Mark } from '../../model/cells';
import { channelKeyOf } from '../../model/channels';
import { shapeOf } from '../../model/rooms/shape';
import { finishDay } from '../../pipelines/rooms/finish-day';
import { joinDevices } from '../../pipelines/rooms/join-devices';
import { rollUpJoined } from '../../pipelines/rooms/rollup';
import { prepareToWrite, writeSlots } from '../../pipelines/rooms/write-slots';
import { Folder } from './files';

export const DATE = '2018-09-01';
const WORDS = { on: Mark.yes, off: Mark.no, unavailable: Mark.empty };

/** `[channel, type, room]`, valid at all times. */
export function devicesOf(lines) {
  return lines.map(([channel, type, room]) => ({
    key: channelKeyOf(channel, ''),
    type,
    room,
    validFromMs: -Infinity,
    validUntilMs: Infinity,
  }));
}

/** `[channel, 'hh:mm' or ms, value]` on `DATE`. */
export function dayOf(readings) {
  const channels = [...new Set<string>(readings.map(([channel]) => channel))];
  const msOf = (time) => (typeof time === 'number' ? time : Date.parse(`${DATE}T${time}Z`) % DAY_MS);
  return {
    key: DATE,
    day: dayOfDate(DATE),
    edges: {},
    keys: channels.map((channel) => channelKeyOf(channel, '')),
    origins: [{ file: 'rows', version: '', start: 0, end: readings.length, lineOffset: 0 }],
    channels: Uint32Array.from(readings, ([channel]) => channels.indexOf(channel)),
    times: Uint32Array.from(readings, ([, time]) => msOf(time)),
    values: Float64Array.from(readings, ([, , value]) => WORDS[value] ?? Math.round(value * 1e6)),
  };
}

/** Runs the rooms' Beam graph on one day of literal rows, without Temporal. Gives the rows of each file. */
export async function rollUp(devices, readings, settings = {}) {
  const folder = new Folder();
  const options = { format: 'json', formulaGuard: true } as const;
  const files = [...shapeOf(settings).lengths.map(({ name }) => name), 'health'];
  const paths = Object.fromEntries(files.map((file) => [file, { [DATE]: folder.path(file) }]));
  const request = {
    devices: devicesOf(devices),
    settings: { unit: 'C', maxRejects: '5%', ...settings },
    options,
    paths,
    form: 'rows',
  };
  await prepareToWrite(options);
  const day = dayOf(readings);
  const [findings] = await runPipeline((pipeline) =>
    rollUpJoined(
      pipeline.create('Rows', [day]).map('Join', joinDevices, {
        data: { ...request.settings, shape: shapeOf(settings) },
        side: pipeline.create('Devices', [request.devices]),
      } as never),
      request as never,
    ).findings.collect('Findings'),
  );
  const { audit } = finishDay({ ...request, day, findings: findings!.value, healthPath: paths.health[DATE] } as never);
  const rows: any = Object.fromEntries(files.map((file) => [file, folder.jsonRows(file)]));
  return { ...rows, audit };
}

/** The row of the first room that starts at `hh:mm`. */
export const at = (rows, clock) => rows.find((row) => row.TimeSlotStart.slice(11, 16) === clock);

registerSteps(__filename, { joinDevices });

/** The cells that some slots give the writer. */
export function rowsOfSlots(slots, shape) {
  const rows: any[][] = [];
  writeSlots(slots, shape, (block) => {
    for (let row = 0; row < block.count; row++) rows.push(rowAt(shape.columns, block, row));
  });
  return rows;
}

import * as v from 'valibot';
import { countDays, isDate, MAX_RANGE_DAYS } from '../calendar';
import type { Option, Options } from '../settings/option';

/** Records that were written without a checksum can only be checked for their shape. */

const count = v.pipe(v.number(), v.integer(), v.minValue(0));
const date = v.pipe(v.string(), v.check(isDate));
const basis = v.object({ readings: v.string(), devices: v.string(), settings: v.string(), rules: count });
const stamps = v.record(v.string(), v.object({ size: count, modifiedMs: v.number(), sha1: v.optional(v.string()) }));
const rejects = v.array(
  v.object({ file: v.string(), version: v.string(), reason: v.string(), count, lines: v.array(count) }),
);
const channelKey = v.pipe(v.string(), v.regex(/^\["(?:[^"\\]|\\.)*","(?:[^"\\]|\\.)*"\]$/), v.parseJson());

const tally = v.object({
  rows: v.object({
    used: count,
    outsideRange: count,
    repeats: count,
    empty: count,
    rejected: v.record(v.string(), count),
  }),
  unknownChannels: v.array(v.object({ key: channelKey, count })),
});

const build = v.object({
  builtAt: v.string(),
  runId: v.string(),
  basis,
  sources: v.record(v.string(), v.string()),
  rooms: count,
  files: v.pipe(stamps, v.minEntries(1)),
  tally,
  rejects,
  channels: v.array(v.tuple([channelKey, count, count, count])),
});

export const DAY_RECORD = v.strictObject({
  date,
  updatedAt: v.string(),
  build: v.optional(build),
  unfinished: v.optional(v.literal(true)),
  failure: v.optional(
    v.object({
      kind: v.picklist(['bad-input', 'no-readings', 'passing']),
      reason: v.string(),
      basis: v.optional(basis),
      rejects: v.optional(rejects),
    }),
  ),
  kept: v.optional(v.object({ reason: v.string(), basis })),
});

const range = v.pipe(
  v.object({ kind: v.picklist(['backfill', 'daily']), from: date, until: date }),
  v.check((one) => one.from <= one.until && countDays([one]) <= MAX_RANGE_DAYS),
);

/** A recorded setting is what its option gave. Only a zone may be spelled otherwise, by another machine. */
function isRecorded(key: string, value: unknown, option: Option): boolean {
  const { success, output } = v.safeParse(option.schema, value);
  return success && (key === 'zone' || JSON.stringify(output) === JSON.stringify(value));
}

/** `options` are those of the folder's job. */
export function folderRecordOf(options: Options): v.GenericSchema {
  const settings = v.pipe(
    v.looseObject({ format: v.string() }),
    v.check((all) =>
      Object.entries(all).every(
        ([key, value]) => !Object.hasOwn(options, key) || isRecorded(key, value, options[key]!),
      ),
    ),
  );
  return v.object({ settings, ranges: v.array(range) });
}

export const SNAPSHOT_RECORD = v.object({ digest: v.string(), files: stamps });

export const LISTINGS_RECORD = v.object({
  listings: v.array(v.object({ file: v.string(), days: v.optional(v.object({ from: date, until: date })) })),
});

export const REJECTS_RECORD = v.object({
  rows: v.array(
    v.object({
      version: v.string(),
      line: count,
      reason: v.string(),
      row: v.optional(v.string()),
      cells: v.optional(v.array(v.array(v.string()))),
    }),
  ),
});

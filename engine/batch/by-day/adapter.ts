import { parse } from 'node:path';
import { ownSettingsOf, rememberedOptionsOf } from '../../../model/batch/settings';
import { dateOfDay } from '../../../model/calendar';
import { type FigureSettings, RULES_VERSION } from '../../../model/days/day-record';
import type { DaySettings } from '../../../model/days/settings';
import type { Terms } from '../../../model/days/terms';
import { flagOf, requireSettings } from '../../../model/settings/option';
import { readOptionsOf } from '../../../model/settings/reading';
import { compareCodePoints } from '../../../model/text';
import { shortDigest } from '../../../storage/owner';
import { withScratchFolder } from '../../../storage/scratch';
import type { DayJob, OpenJob, RolledUpDay } from '../../days/job';
import { OPENING, pathsOf } from '../../ingest/inputs';
import type { StagedDay } from '../../readings/read-day';
import type { Recipe } from '../../readings/recipe';
import type { BatchJob, JobInput } from '../job';
import { checkPortable, submitterOf } from '../submitter';
import { auditDays, buildDays, gatherDays, packStagedRows, stageRows } from '../tasks';
import { readSmallInputs, type SmallInputs } from './small-inputs';

const digestOf = (parts: unknown): string => shortDigest(JSON.stringify(parts));

/** A change to a user's module makes its days stale. */
const versionOf = ({ module }: BatchJob): string[] => (module ? [module.digest] : []);

function lastInputOf({ inputs }: BatchJob, settings: DaySettings): JobInput {
  const input = inputs.at(-1)!;
  return { ...input, table: input.tableFor?.(settings) ?? input.table };
}

/** A built-in job's columns change only with its settings. */
function shapeOf({ declared, tableFor, table }: JobInput): string | undefined {
  const columns = declared ?? (tableFor && table.columns.map(({ name }) => name));
  return columns ? digestOf(columns) : undefined;
}

function recipeOf(job: BatchJob, settings: DaySettings): Recipe {
  const { table, graphFile, listsAllNames } = lastInputOf(job, settings);
  const options = readOptionsOf(settings);
  return {
    options: [job.name, options, ownSettingsOf(job.options, settings), ...versionOf(job)],
    maxRejects: settings.maxRejects,
    task: stageRows,
    packTask: packStagedRows,
    brief: { table, graphFile, settings, listsAllNames, placesFile: require.resolve('./staged-rows') },
    open: ({ threads, signal }, file, splitBytes) =>
      threads.run(OPENING.openFile, { file, table, options, splitBytes }, signal),
  };
}

function termsOf({ inputs }: BatchJob): Terms {
  const list = inputs
    .slice(0, -1)
    .map(({ setting }) => flagOf(setting))
    .join(' or ');
  return {
    rows: 'rows',
    listChanged: list ? `${list} changed` : 'the names in the input changed',
    uncovered: `rows that ${list || 'the job'} no longer takes`,
  };
}

function openJob(job: BatchJob, settings: DaySettings, small: SmallInputs, allNames: readonly string[] = []): OpenJob {
  const input = lastInputOf(job, settings);
  const { table, graphFile, listsAllNames, warningsOf } = input;
  const shape = shapeOf(input);
  const { format, formulaGuard } = settings;
  const { sides } = small;
  const basis = {
    devices: digestOf([small.digests, allNames]),
    settings: digestOf([
      ownSettingsOf(job.options, settings),
      settings.maxRejects,
      format,
      format === 'csv' && formulaGuard,
      ...versionOf(job),
    ]),
    rules: RULES_VERSION,
  };
  const weight = Math.max(...Object.values(sides).map((bytes) => bytes.length / 4), allNames.length * 100);

  const assignment = { table, graphFile, settings, sides };

  return {
    recipeFor: (other) => recipeOf(job, { ...settings, zone: other.zone }),
    over(indexes): OpenJob {
      const names = listsAllNames ? indexes.flatMap(({ splits }) => splits.flatMap((split) => split.names ?? [])) : [];
      return openJob(job, settings, small, [...new Set(names)].sort(compareCodePoints));
    },
    hasTraits: listsAllNames,
    shape,
    settled: shape ? { columns: shape } : undefined,
    contextOn: () => ({ basis, weight }),
    edges: small.edges,
    terms: termsOf(job),
    audit: ({ threads, signal }, days) => threads.run(auditDays, { ...assignment, folder: '', days }, signal),
    rollUp(attempt, days, paths): Promise<RolledUpDay[]> {
      const { threads, signal } = attempt;
      const pathsOn = ({ day }: StagedDay): Record<string, string> =>
        Object.fromEntries(job.files(settings).map((file) => [file, paths[file]![dateOfDay(day)]!]));
      const submit = submitterOf(attempt, job, settings);
      const part = `${dateOfDay(days[0]!.day)} to ${dateOfDay(days.at(-1)!.day)}`;
      return withScratchFolder(async (folder) => {
        const request = { ...assignment, folder, days, paths: days.map(pathsOn), allNames, notesColumns: !!job.module };
        const reduced = await submit?.({ ...assignment, folder }, await threads.run(gatherDays, request, signal), part);
        return threads.run(buildDays, { ...request, reduced }, signal);
      });
    },
    warnings: small.warnings,
    warningsOf: (tally) => [...(tally.warnings ?? []), ...(warningsOf?.(tally.rows) ?? [])],
  };
}

/** A batch job as the engine for days takes it. Each day's files are what a plain run of that day writes. */
export function byDay(job: BatchJob): DayJob {
  return {
    name: job.name,
    command: `${job.name} --by-day`,
    title: `results of "slotflow ${job.name} --by-day"`,
    options: rememberedOptionsOf(job.options),
    defaultFormat: job.defaultFormat,
    inputs: job.inputs,
    tasks: [stageRows, buildDays],
    complete(settings): DaySettings {
      requireSettings(settings as Record<string, unknown>, job.required ?? []);
      checkPortable(job, settings);
      job.check?.({ ...settings, byDay: true });
      return settings;
    },
    figureSettings(settings): FigureSettings {
      const own = new Map(ownSettingsOf(job.options, settings));
      const keys = ownSettingsOf(job.options, Object.fromEntries(Object.keys(job.options).map((key) => [key, true])));
      return Object.fromEntries(keys.map(([key]) => [key, JSON.stringify(own.get(key) ?? null)]));
    },
    dayFiles: (settings) =>
      job
        .files(settings as DaySettings)
        .map((name) => ({ name, keyOf: (date) => `${parse(name).name}/date=${date}/${name}` })),
    async open(attempt, given, files): Promise<OpenJob> {
      const settings = { ...given, ...(await job.adopt?.(pathsOf(job.inputs.at(-1)!, given), false)) };
      return openJob(job, settings, await readSmallInputs(attempt, job, settings, files));
    },
  };
}

import type { Command } from 'commander';
import type { DayJob } from '../../engine/days/job';
import type { Given } from '../../engine/days/settings';
import type { Declaration } from '../../engine/declaration';
import type { Jobs } from '../../engine/jobs';
import { rememberedOptionsOf } from '../../model/batch/settings';
import { Refusal } from '../../model/faults';
import { DEFAULT_DAY_JOB } from '../../model/settings/common';
import { flagOf, type Options, parseSettings, pickSettings } from '../../model/settings/option';
import { BUILT_IN_JOBS, DECLARED } from '../../runtime/declared';
import { resolveLocation } from '../../storage/location';
import { resolvePaths } from '../../storage/scope';
import { addFlags, type Invocation, invocationOf } from '../flags';

/** A command that serves any job has the flags of all, and finds its job before it reads them. */

/** A command's settings, given those that the job's ledger remembers. */
export type OptionsFor = (remembered: Options) => Options;

export interface DayInvocation extends Invocation<Options> {
  job: DayJob;
  options: Options;
}

/** What each job's ledger remembers, the default job's first. A user's job that was asked for stands alone. */
function rememberedBy(jobs: Jobs): Options[] {
  const own = [...jobs.loaded.values()].map((batchJob): Declaration => ({ batchJob }));
  const declared = own.length > 0 ? own : [DEFAULT_DAY_JOB, ...BUILT_IN_JOBS.names].map((name) => DECLARED[name]!);
  return declared.map(({ batchJob, dayJob }) => dayJob?.options ?? rememberedOptionsOf(batchJob!.options));
}

function optionsOfAll(jobs: Jobs, optionsFor: OptionsFor): Options {
  return Object.assign({}, ...rememberedBy(jobs).map(optionsFor).reverse());
}

/** The other jobs' own flags are in their commands' help, and not repeated here. */
export function addFlagsOfAll(command: Command, jobs: Jobs, optionsFor: OptionsFor): Command {
  const shown = { ...jobs.choice, ...optionsFor(rememberedBy(jobs)[0]!) };
  const others = Object.entries(optionsOfAll(jobs, optionsFor)).filter(([key]) => !(key in shown));
  addFlags(command, { ...shown, ...Object.fromEntries(others) });
  for (const flag of command.options) if (!(flag.attributeName() in shown)) flag.hideHelp();
  return command;
}

/** With `--remote` the output is the worker's, so it is the worker that finds a job which is not named. */
export async function dayInvocationOf(
  command: Command,
  jobs: Jobs,
  optionsFor: OptionsFor,
  named?: string,
): Promise<DayInvocation> {
  const { job: typedJob = named, output, remote } = command.opts();
  const { job: name } = parseSettings(jobs.choice, { job: typedJob }, 'flags');
  const job = await jobs.dayJobOf({
    job: name,
    output: output && !remote ? resolveLocation(process.cwd(), output) : undefined,
  });
  const all = optionsOfAll(jobs, optionsFor);
  const options = remote && !name ? all : optionsFor(job.options);
  const foreign = Object.keys(all).find((key) => !(key in options) && command.getOptionValueSource(key) === 'cli');
  if (foreign) throw new Refusal(`"${job.name}" has no ${flagOf(foreign, all[foreign])}. For another job, add --job.`);
  return { ...invocationOf(command, job.name, options), job, options };
}

/** The command's flags and its settings file, apart. */
export function givenOf({ job, options, typed, file }: DayInvocation): Given {
  const section = file.jobs[job.name];
  return {
    typed: resolvePaths(options, typed, process.cwd()),
    file: { path: file.path, section: section && pickSettings(options, section) },
    night: file.nights[job.name],
  };
}

/** A workflow's input for the job. The default one need not be named. */
export function withJob<Input extends object>({ name }: DayJob, input: Input): Input & { job?: string } {
  return name === DEFAULT_DAY_JOB ? input : { job: name, ...input };
}

import { defineCommand } from '../../engine/commands/command';
import type { Declaration } from '../../engine/declaration';
import type { PublishedJson } from '../../model/days/run-json';
import { DEFAULT_DAY_JOB, WRITING_OPTIONS } from '../../model/settings/common';
import { switchOption, textOption } from '../../model/settings/kinds';

const PUBLISH_OPTIONS = {
  job: textOption('name', `the job (default: the one that --output holds, else ${DEFAULT_DAY_JOB})`, "a job's name"),
  output: WRITING_OPTIONS.output,
  force: switchOption('load the days that it has, too'),
  adopt: switchOption('make this folder the owner of the schema, in place of another'),
  allowLoss: switchOption('replace days that have readings there with empty ones, too'),
};

export const publish = {
  commands: [
    defineCommand({
      name: 'publish',
      description: 'load the built days that PostgreSQL lacks',
      group: 'days',
      examples: ['slotflow publish    (the database is named in slotflow.yaml)', 'slotflow publish --job peaks'],
      options: PUBLISH_OPTIONS,
      section: DEFAULT_DAY_JOB,
      hasJson: true,
      async run({ typed, settings, file, json }, host): Promise<void> {
        const asked = { job: typed.job, output: typed.output && settings.output };
        const job = await host.dayJobOf(asked);
        // Only the folder comes from the job's section. Its `force` and `allowLoss` are about builds.
        const output = asked.output ?? (file.jobs[job.name] as { output?: string } | undefined)?.output;
        const { runPublish } = await import('./run.js');
        await runPublish(job, file.nights[job.name]?.publish, { ...typed, output, json });
      },
    }),
  ],
  result: undefined as { published: PublishedJson; output: string; warnings: string[] } | undefined,
} satisfies Declaration;

import './start-up';
import type { Command } from 'commander';
import { dropNotes } from '../engine/commands/terminal';
import { Refusal } from '../model/faults';
import { refuseNightKeys } from '../model/night/settings';
import { nearestName } from '../model/text';
import { DECLARED, sectionOf } from '../runtime/declared';
import { execute } from './execute';
import { createProgram } from './program';

/** The process that the package's `run` starts. It takes a command and its settings from its parent, as if typed. */

function keysOf(command: Command): string[] {
  const flags = command.options.map((flag) => flag.attributeName());
  const takesSettings = flags.includes('readings');
  const others = Object.values(DECLARED)
    .map(sectionOf)
    .flatMap((options = {}) => Object.keys(options).filter((key) => options[key]!.hasNoFlag));
  return [...flags, ...(command.registeredArguments.length > 0 ? ['paths'] : []), ...(takesSettings ? others : [])];
}

async function call({ name, settings }: { name: string; settings: object }): Promise<void> {
  const { config, job, output, remote } = settings as Record<string, unknown>;
  const text = (value: unknown): string | undefined => ((value ?? undefined) === undefined ? undefined : String(value));
  const words = name.split(' ');
  const program = await createProgram({
    command: words[0],
    config: text(config),
    job: text(job),
    output: text(output),
    remote: remote === true,
  });
  const command = words.reduce<Command | undefined>(
    (parent, word) => parent?.commands.find((one) => one.name() === word),
    program,
  );
  const printsRows = Object.values(DECLARED).some(({ commands }) =>
    commands?.some((one) => one.name === name && one.printsRows),
  );
  if (!command || !(printsRows || keysOf(command).includes('json')))
    throw new Refusal(`There is no command "${name}" that has a result.`);
  refuseNightKeys(settings, 'A call');
  const keys = keysOf(command).filter((key) => !(printsRows && key === 'format'));
  for (const [key, value] of Object.entries(settings)) {
    if (!keys.includes(key)) {
      const nearest = nearestName(key, keys);
      throw new Refusal(`"${name}" has no setting "${key}".${nearest ? ` Did you mean "${nearest}"?` : ''}`);
    }
    if (value !== null && key !== 'paths') command.setOptionValueWithSource(key, value, 'cli');
  }
  if (keys.includes('once')) {
    if (Object(settings).once === false)
      throw new Refusal(`A call runs "${name}" once. To keep it running, use the command.`);
    command.setOptionValueWithSource('once', true, 'cli');
  }
  if (printsRows) process.send!('rows');
  dropNotes();
  const paths = [Object(settings).paths ?? []].flat().map(String);
  await program.parseAsync([...words, keys.includes('json') ? '--json' : '--format=json', '--', ...paths], {
    from: 'user',
  });
}

// A run must not outlive the program that waits for it.
process.on('disconnect', () => process.kill(process.pid, 'SIGTERM'));
process.once('message', (request: Parameters<typeof call>[0]) => execute(() => call(request)));

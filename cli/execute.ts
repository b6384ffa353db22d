import { inspect } from 'node:util';
import { CommanderError } from 'commander';
import { INTERRUPTED, Interrupted } from '../engine/commands/interrupt';
import { complain, note } from '../engine/commands/terminal';
import { linesOf } from '../model/escapes';
import { codeOf, isRefusal } from '../model/faults';
import { explain } from '../storage/explain';

function report(error: unknown): number {
  // Commander has printed its own message.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (error instanceof Interrupted) {
    note(error.message);
    return INTERRUPTED;
  }
  complain(linesOf(error, explain(error)));
  if (process.argv.includes('--verbose')) note(inspect(error, { depth: 4 }).split('\n'));
  return isRefusal(error) ? 2 : 1;
}

/** Leaves without waiting for Temporal's native threads, but not before a pipe has taken all output. */
function exit(): void {
  process.stderr.write('', () => process.stdout.write('', () => process.exit()));
}

function fail(error: unknown): void {
  process.exitCode = report(error);
  exit();
}

/** Runs a command as the whole of this process, and ends with its exit status. */
export function execute(command: () => Promise<unknown>): void {
  // A reader such as `head` may close its pipe once it has enough. The work goes on, and decides the exit status.
  for (const stream of [process.stdout, process.stderr]) {
    stream.on(
      'error',
      (error) => codeOf(error) === 'EPIPE' || process.exit(stream === process.stdout ? report(error) : 1),
    );
  }
  process.on('uncaughtException', fail);
  command().then(exit, fail);
}

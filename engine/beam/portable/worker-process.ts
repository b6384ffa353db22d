import { hostname } from 'node:os';
import { join } from 'node:path';
import { MessageChannel, Worker } from 'node:worker_threads';
import { mapConcurrently } from '../../../model/concurrency';
import { BadInput, isRefusal, messageOf } from '../../../model/faults';
import type { Pulse } from '../../../model/pulse';
import { type Access, accessUnder } from '../../../storage/access';
import { explain } from '../../../storage/explain';
import { FILES_AT_ONCE, JobFolder, jobsOf } from '../../../storage/job-folder';
import { makeScratchFolder, removeScratch } from '../../../storage/scratch';
import type { Wanted } from '../../../storage/shared-files';
import { ThreadPool } from '../../threads/pool';
import { NEVER_RETURNS, PATIENCE, Watchdog } from '../../threads/watchdog';
import {
  type Answer,
  type Errand,
  type Errands,
  type ErrorFields,
  fieldsOf,
  type Order,
  type Parsed,
  type Parsing,
  type Report,
  type SplitWork,
  type ThreadData,
} from './orders';
import { SplitParser } from './parse-split';
import { FAULT_FILE, versionOfSteps } from './ticket';

/** A worker of one job. Its main thread reaches the store for the steps, and ends the process when the job is over. */

/** Flink never hangs up on a worker that it was still starting when the job failed. */
const LINGER_MS = 30_000;

/** The last that was asked for. The thread asks for one at a time. */
let errand: Promise<unknown> = Promise.resolve();

let [isEngaged, isOver] = [false, false];

const exiting = new AbortController();

/** A file that is on its way must arrive first, so that it can be taken back. */
function exit(): void {
  exiting.abort();
  void errand.then(() => process.exit());
}

/** A worker that has had no bundle yet waits for one, or for the runner to hang up. */
function end(): void {
  isOver = true;
  if (isEngaged) exit();
  else setTimeout(exit, LINGER_MS);
}

async function engage(): Promise<void> {
  isEngaged = true;
  if (isOver) process.exit();
}

function report(what: Report): Promise<void> {
  return new Promise((resolve) => process.send!(what, () => resolve()));
}

class StoreErrands implements Errands {
  readonly report = report;
  readonly engage = engage;
  private readonly folder: JobFolder;
  private readonly access: Access;
  private parser?: SplitParser;
  private fetched?: string;
  private readonly drafts = makeScratchFolder();

  constructor(private readonly order: Order) {
    const { folder, output } = order.ticket;
    this.folder = new JobFolder(folder);
    this.access = accessUnder([], [output]);
    void this.folder.untilClosed().then(end);
  }

  async fetch(wanted: readonly Wanted[]): Promise<string[]> {
    for (const { location } of wanted) this.access.checkOutput(location);
    if (this.fetched) removeScratch(this.fetched);
    const scratch = makeScratchFolder();
    this.fetched = scratch;
    return mapConcurrently(wanted, FILES_AT_ONCE, (file, place) =>
      this.folder.fetch(file, join(scratch, String(place))),
    );
  }

  async newPath(location: string): Promise<string> {
    this.access.checkOutput(location);
    return join(this.drafts, 'draft');
  }

  async send(path: string, location: string): Promise<void> {
    await this.folder.whileOpen(location, () => this.folder.files.send(path, location));
  }

  async parse(work: SplitWork, parsing: Parsing): Promise<Parsed> {
    this.access.checkOutput(work.location);
    this.parser ??= new SplitParser(this.order, new ThreadPool(1), (...words) => this.send(...words), exiting.signal);
    return this.parser.parse(work, parsing);
  }

  /** If the store is what failed, the error's text still reaches the submitter through the job server. */
  async saveFault(fault: ErrorFields): Promise<void> {
    const { folder } = this;
    const location = folder.at(FAULT_FILE);
    await report({ kind: 'failed', text: fault.message });
    await folder
      .whileOpen(location, () => folder.files.write(location, Buffer.from(JSON.stringify(fault))))
      .catch(() => {});
  }
}

async function refusalOf({
  ticket: { version, output, folder, key = '' },
  refusal,
}: Order): Promise<string | undefined> {
  if (version !== versionOfSteps())
    return `It is slotflow ${versionOfSteps()}, and the job is from slotflow ${version}. Install the same one on both.`;
  if (refusal) return refusal;
  accessUnder([], [jobsOf(output)]).checkOutput(folder);
  const job = new JobFolder(folder, key);
  if (await job.isOpenedWithKey()) return undefined;
  if (await job.isOpen()) return `The job does not prove that it can write to ${output}.`;
  return `It does not find ${folder}. Unless the run has ended, the pool does not share that output: use S3, or a folder that has the same path on every machine.`;
}

async function work(given: Order): Promise<void> {
  let isPassing = false;
  const reason = await refusalOf(given).catch((error: unknown) => {
    isPassing = !isRefusal(error);
    return isPassing ? `It cannot look at the job's folder: ${explain(error)}` : messageOf(error);
  });
  const order = { ...given, [isPassing ? 'fault' : 'refusal']: reason && `${reason} The pool is on ${hostname()}.` };
  if (reason) {
    await report({ kind: 'failed', text: `Refused. ${reason}` });
    setTimeout(exit, LINGER_MS);
  }
  const errands = reason ? { report, engage } : new StoreErrands(order);
  const { port1, port2: port } = new MessageChannel();
  const isAnswered = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  const answer = (message: Answer): void => {
    port1.postMessage(message);
    Atomics.store(isAnswered, 0, 1);
    Atomics.notify(isAnswered, 0);
  };
  port1.on('message', ({ name, words }: Errand) => {
    errand = (errands as Record<string, (...words: unknown[]) => Promise<unknown>>)[name]!(...words).then(
      (result) => answer({ result }),
      (error: unknown) => answer({ error: fieldsOf(error) }),
    );
  });
  // Beam allocates much that dies young.
  const resourceLimits = { maxYoungGenerationSizeMb: 64 };
  function runThread({ memory: pulse }: Pulse): Promise<void> {
    const workerData: ThreadData = { order, port, isAnswered, pulse };
    const thread = new Worker(require.resolve('./worker-thread'), { workerData, transferList: [port], resourceLimits });
    thread.on('error', (error) => {
      errand = report({ kind: 'lost', text: explain(error) });
    });
    return new Promise((resolve) => thread.on('exit', () => resolve()));
  }
  await new Watchdog(1, PATIENCE).watch(runThread, () => {
    if (errands instanceof StoreErrands) errand = errands.saveFault(fieldsOf(new BadInput(NEVER_RETURNS)));
    exit();
  });
  exit();
}

// A terminal's Ctrl-C reaches this process too. It is for the pool to end its workers.
process.on('SIGINT', () => {});
process.on('SIGTERM', end).on('disconnect', end);
process.once('message', (order: Order) => void work(order));

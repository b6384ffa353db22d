import { setTimeout as sleep } from 'node:timers/promises';
import type { WorkflowHandle } from '@temporalio/client';
import { note, warn } from '../../../engine/commands/terminal';
import { warningOf } from '../../../model/notices/table';
import type { MonitorStatus } from '../status';
import { BatchPrinter } from './printer';
import { describeCounts } from './wording';

const PRINT_EVERY_MS = 50;
const ASK_EVERY_MS = 1000;

interface WatchOptions {
  json: boolean;
  /** With `--remote` only the worker knows it, and the workflow's status tells it. */
  checkpoint?: string;
  /** Said once the source and the checkpoint are open. */
  greeting?: string;
  onNoReader(): void;
}

/** Shows a running monitor: its batches from the checkpoint folder, and its outages from the `progress` query. */
export class Watcher {
  private printer?: BatchPrinter;
  private status?: MonitorStatus;
  private hasGreeted = false;
  private isOver = false;
  private isOutOfSight = false;
  private readonly printing: Promise<void>;

  constructor(
    private readonly handle: WorkflowHandle,
    private readonly options: WatchOptions,
  ) {
    if (options.checkpoint) this.printer = new BatchPrinter(options.checkpoint, handle.workflowId, options.json);
    // A console that has silently stopped is worse than none, so a failure here ends the command.
    this.printing = this.repeat(PRINT_EVERY_MS, () => this.print());
    void this.repeat(ASK_EVERY_MS, () => this.ask());
  }

  /** Prints what is left. */
  async finish(result?: MonitorStatus): Promise<void> {
    this.isOver = true;
    await this.printing;
    if (result) await this.show(result);
    await this.print();
  }

  private async repeat(pauseMs: number, work: () => Promise<void>): Promise<void> {
    for (await sleep(pauseMs); !this.isOver; await sleep(pauseMs)) await work();
  }

  private greet(): void {
    if (!this.hasGreeted && this.options.greeting) note(this.options.greeting);
    this.hasGreeted = true;
  }

  private async print(): Promise<void> {
    if (!this.printer || !(await this.printer.attach())) return;
    this.greet();
    await this.printer.printNew();
    if (this.printer.hasNoReader) this.options.onNoReader();
  }

  /** There is no answer until the checkpoint is open, or while no worker runs. */
  private async ask(): Promise<void> {
    const status = await this.handle.query<MonitorStatus>('progress').catch(() => undefined);
    if (status && !this.isOver) await this.show(status);
  }

  private async show(status: MonitorStatus): Promise<void> {
    const earlier = this.status;
    this.greet();
    if (!this.printer && !this.isOutOfSight) await this.findFolder(status.checkpoint);
    this.status = status;
    if (status.trouble && status.trouble.reason !== earlier?.trouble?.reason) {
      warn(warningOf('monitor-waiting', status.trouble));
    }
    if (earlier?.trouble && !status.trouble) note('The monitor is reading again.');
    if (this.isOutOfSight && status.batches > (earlier?.batches ?? 0)) note(`So far: ${describeCounts(status)}.`);
  }

  private async findFolder(checkpoint: string): Promise<void> {
    const printer = new BatchPrinter(checkpoint, this.handle.workflowId, this.options.json);
    this.isOutOfSight = !(await printer.attach().catch(() => false));
    if (this.isOutOfSight) {
      warn(warningOf('checkpoint-unseen', { checkpoint }));
    } else {
      this.printer = printer;
    }
  }
}

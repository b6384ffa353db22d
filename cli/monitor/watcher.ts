import { setTimeout as sleep } from 'node:timers/promises';
import type { WorkflowHandle } from '@temporalio/client';
import type { MonitorStatus } from '../../model/monitor/status';
import { note, warn } from '../terminal';
import { BatchPrinter } from './printer';
import { describeTally } from './wording';

const PRINT_EVERY_MS = 50;
const ASK_EVERY_MS = 1000;

/** Shows a running monitor: its batches from the checkpoint folder, and its outages from the `progress` query. */
export class Watcher {
  private printer?: BatchPrinter;
  private status?: MonitorStatus;
  private isOver = false;
  private isOutOfSight = false;
  private readonly printing: Promise<void>;

  /** With `--remote` only the worker knows the `checkpoint`, and the workflow's status tells it. */
  constructor(
    private readonly handle: WorkflowHandle,
    private readonly json: boolean,
    checkpoint?: string,
  ) {
    if (checkpoint) this.printer = new BatchPrinter(checkpoint, handle.workflowId, json);
    // A console that has silently stopped is worse than none, so a failure here ends the command.
    this.printing = this.repeat(PRINT_EVERY_MS, async () => this.printer?.printNew());
    void this.repeat(ASK_EVERY_MS, () => this.ask());
  }

  /** Prints what is left. */
  async finish(result?: MonitorStatus): Promise<void> {
    this.isOver = true;
    await this.printing;
    if (result) await this.show(result);
    await this.printer?.printNew();
  }

  private async repeat(pauseMs: number, work: () => Promise<void>): Promise<void> {
    for (await sleep(pauseMs); !this.isOver; await sleep(pauseMs)) await work();
  }

  /** There is no answer until the checkpoint is open, or while no worker runs. */
  private async ask(): Promise<void> {
    const status = await this.handle.query<MonitorStatus>('progress').catch(() => undefined);
    if (status && !this.isOver) await this.show(status);
  }

  private async show(status: MonitorStatus): Promise<void> {
    const earlier = this.status;
    this.status = status;
    if (status.trouble && status.trouble.reason !== earlier?.trouble?.reason) {
      warn(`${status.trouble.reason} Waiting: the monitor will go on from where it was.`);
    }
    if (earlier?.trouble && !status.trouble) note('The monitor is reading again.');

    if (!earlier && !this.printer) await this.findFolder(status.checkpoint);
    if (this.isOutOfSight && status.batches > (earlier?.batches ?? 0)) note(`So far: ${describeTally(status)}.`);
  }

  private async findFolder(checkpoint: string): Promise<void> {
    const printer = new BatchPrinter(checkpoint, this.handle.workflowId, this.json);
    this.isOutOfSight = !(await printer.attach().catch(() => false));
    if (this.isOutOfSight) {
      warn(
        `The worker's checkpoint ${checkpoint} cannot be read from here, so only counts are shown. ` +
          'The windows are in its "recent" folder, and in --output.',
      );
    } else {
      this.printer = printer;
    }
  }
}

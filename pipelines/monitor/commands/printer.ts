import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { note, warn } from '../../../engine/commands/terminal';
import { totalRejected, totalRows } from '../../../model/accounting';
import { warningOf } from '../../../model/notices/table';
import { readClaim } from '../../../storage/claim';
import { ownedName } from '../../../storage/owner';
import type { Store } from '../../../storage/store';
import { writeWhole } from '../../../storage/whole-file';
import { batchName, checkpointStore, PRINTED_KEY, recentKeysOf } from '../checkpoint';
import type { BatchReport, Owner } from '../status';
import { describeCounts, tableOf } from './wording';

/** Prints a monitor's batches from its checkpoint folder, each at least once however the command is stopped. */
export class BatchPrinter {
  /** Nothing reads stdout any more. The batch that it did not take stays unprinted. */
  hasNoReader = false;
  private readonly store: Store;
  private place?: { checkpointId: string; batch: number };

  constructor(
    checkpoint: string,
    private readonly workflowId: string,
    private readonly json: boolean,
  ) {
    this.store = checkpointStore({ checkpoint });
  }

  /** Whether the folder is in sight, and is this workflow's. Until then, nothing is printed. */
  async attach(): Promise<boolean> {
    if (this.place) return true;
    const claim = await readClaim<Owner>(this.store);
    if (claim?.workflowId !== this.workflowId) return false;
    const { checkpointId, firstBatch } = claim;
    const [printedId, batch] = (await this.store.readText(PRINTED_KEY))?.split(' ') ?? [];
    this.place = {
      checkpointId,
      batch: printedId === checkpointId && batch ? Number(batch) : Math.max(0, firstBatch - 1),
    };
    this.markPrinted();
    return true;
  }

  async printNew(): Promise<void> {
    if (this.hasNoReader || !(await this.attach())) return;
    const place = this.place!;
    const kept = (await this.store.list('recent')).map((name) => Number(/^batch-(\d+)\.report/.exec(name)?.[1]));
    for (const batch of kept.filter((number) => number >= place.batch).sort((a, b) => a - b)) {
      const keys = recentKeysOf(batch);
      const [report, updates] = await Promise.all([keys.report, keys.updates].map((key) => this.store.readText(key)));
      if (report === undefined || updates === undefined) continue;
      if (batch > place.batch) {
        warn(warningOf('batches-not-printed', { first: place.batch, last: batch - 1 }));
      }
      await this.print(JSON.parse(report), updates);
      if (this.hasNoReader) return;
      place.batch = batch + 1;
      this.markPrinted();
    }
  }

  private async print(report: BatchReport, updates: string): Promise<void> {
    const { batch, messages, lost, watermark } = report;
    if (lost > 0) warn(warningOf('offsets-lost', { count: lost }));
    if (totalRows(messages) === 0) return;
    note(`Batch ${batch}: ${describeCounts(report)}.${watermark ? ` The watermark is now ${watermark}.` : ''}`);
    const rejected = totalRejected(messages);
    if (rejected > 0) {
      const list = this.store.locationOf(`rejects/${batchName(batch)}.csv`);
      warn(warningOf('messages-rejected', { count: rejected, list }));
    }
    if (updates === '') return;
    const text = this.json ? updates : tableOf(updates);
    this.hasNoReader = await new Promise((resolve) => process.stdout.write(text, (error) => resolve(Boolean(error))));
  }

  private markPrinted(): void {
    const path = this.store.locationOf(PRINTED_KEY);
    try {
      mkdirSync(dirname(path), { recursive: true });
      const mark = `${this.place!.checkpointId} ${this.place!.batch} ${ownedName()}`;
      writeWhole(path, (draft) => writeFileSync(draft, mark));
    } catch {
      // A remote worker's folder may be read-only here. The next command then repeats a batch.
    }
  }
}

import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { PAGE_MARK } from '../../formats/page/html';
import { Refusal } from '../../model/faults';
import { type Store, withLease } from '../../storage/store';

export const REPORT_KEY = 'report.html';

export async function checkReplaceable(store: Store): Promise<void> {
  if (!(await store.exists(REPORT_KEY))) return;
  const earlier = await store.readText(REPORT_KEY).catch(() => undefined);
  if (earlier?.slice(0, 200).includes(PAGE_MARK)) return;
  throw new Refusal(`${store.locationOf(REPORT_KEY)} was not written by slotflow. Move it away, and run this again.`);
}

export function publishReport(store: Store, page: string, signal: AbortSignal): Promise<void> {
  return withLease(store, 'report', { task: randomUUID(), attempt: 1, signal }, async (lease) => {
    writeFileSync(lease.scratchPath(REPORT_KEY), page);
    await checkReplaceable(store);
    await lease.publish([[{ key: REPORT_KEY, scratch: REPORT_KEY }]]);
  });
}

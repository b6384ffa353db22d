import { readdirSync, readFileSync } from 'node:fs';

const SAMPLE_MS = 25;
/** Linux counts processor time in hundredths of a second. */
const TICKS_PER_SECOND = 100;

export interface Usage {
  peakBytes?: number;
  processorSeconds?: number;
}

/**
 * Samples the summed resident memory and processor time of a process and all its descendants, whatever their process
 * group. The function that it gives stops the sampling. Linux only: elsewhere there are no samples.
 */
export function watchUsage(rootPid: number): () => Usage {
  if (process.platform !== 'linux') return () => ({});
  const ticksOfMembers = new Map([[`${rootPid}`, 0]]);
  const parents = new Map<string, string | undefined>();
  let peakBytes = 0;

  const sampler = setInterval(() => {
    // A stranger's status is read only once, so that sampling takes little from what is timed.
    for (const pid of readdirSync('/proc')) {
      if (!parents.has(pid) && /^\d+$/.test(pid)) parents.set(pid, statusField(pid, 'PPid'));
      if (!ticksOfMembers.has(pid) && ticksOfMembers.has(parents.get(pid) ?? '')) ticksOfMembers.set(pid, 0);
    }
    let bytes = 0;
    for (const [pid, ticks] of ticksOfMembers) {
      bytes += 1024 * Number(statusField(pid, 'VmRSS') ?? 0);
      ticksOfMembers.set(pid, ticksOf(pid) ?? ticks);
    }
    peakBytes = Math.max(peakBytes, bytes);
  }, SAMPLE_MS);

  return () => {
    clearInterval(sampler);
    const ticks = [...ticksOfMembers.values()].reduce((sum, one) => sum + one);
    return peakBytes > 0 ? { peakBytes, processorSeconds: ticks / TICKS_PER_SECOND } : {};
  };
}

/** The resident memory of a process, and that of its children together. Linux only. */
export function residentBytes(pid: number): [own: number, children: number] {
  const bytesOf = (one: string): number => 1024 * Number(statusField(one, 'VmRSS') ?? 0);
  return [bytesOf(`${pid}`), childrenOf(pid).reduce((sum, child) => sum + bytesOf(child), 0)];
}

/** The processor time of a process and its children so far. Linux only. */
export function treeSeconds(pid: number): number {
  return [`${pid}`, ...childrenOf(pid)].reduce((sum, one) => sum + (ticksOf(one) ?? 0), 0) / TICKS_PER_SECOND;
}

function childrenOf(pid: number): string[] {
  return readdirSync('/proc').filter((one) => /^\d+$/.test(one) && statusField(one, 'PPid') === `${pid}`);
}

function statusField(pid: string, field: string): string | undefined {
  return new RegExp(`^${field}:\\s*(\\d+)`, 'm').exec(procFile(pid, 'status') ?? '')?.[1];
}

/** User and system time, which are the 12th and 13th fields after the name. */
function ticksOf(pid: string): number | undefined {
  const fields = procFile(pid, 'stat')?.split(') ').at(-1)?.split(' ');
  return fields && Number(fields[11]) + Number(fields[12]);
}

function procFile(pid: string, name: string): string | undefined {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'latin1');
  } catch {
    return undefined; // It has ended.
  }
}

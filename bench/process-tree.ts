import { readdirSync, readFileSync } from 'node:fs';

const SAMPLE_MS = 25;

/**
 * Samples the summed resident memory of a process and all its descendants, whatever their process group.
 * The function that it gives stops the sampling, and gives the peak. Linux only: elsewhere there are no samples.
 */
export function watchMemory(rootPid: number): () => number | undefined {
  if (process.platform !== 'linux') return () => undefined;
  const members = new Set([`${rootPid}`]);
  const parents = new Map<string, string | undefined>();
  let peakBytes = 0;

  const sampler = setInterval(() => {
    // A stranger's status is read only once, so that sampling takes little from what is timed.
    for (const pid of readdirSync('/proc')) {
      if (!parents.has(pid) && /^\d+$/.test(pid)) parents.set(pid, statusField(pid, 'PPid'));
      if (members.has(parents.get(pid) ?? '')) members.add(pid);
    }
    let bytes = 0;
    for (const pid of members) bytes += 1024 * Number(statusField(pid, 'VmRSS') ?? 0);
    peakBytes = Math.max(peakBytes, bytes);
  }, SAMPLE_MS);

  return () => {
    clearInterval(sampler);
    return peakBytes || undefined;
  };
}

/** The resident memory of a process, and that of its children together. Linux only. */
export function residentBytes(pid: number): [own: number, children: number] {
  const bytesOf = (one: string): number => 1024 * Number(statusField(one, 'VmRSS') ?? 0);
  const children = readdirSync('/proc').filter((one) => /^\d+$/.test(one) && statusField(one, 'PPid') === `${pid}`);
  return [bytesOf(`${pid}`), children.reduce((sum, child) => sum + bytesOf(child), 0)];
}

function statusField(pid: string, field: string): string | undefined {
  try {
    return new RegExp(`^${field}:\\s*(\\d+)`, 'm').exec(readFileSync(`/proc/${pid}/status`, 'latin1'))?.[1];
  } catch {
    return undefined; // It has ended.
  }
}

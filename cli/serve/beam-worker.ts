import { once } from 'node:events';
import { isIP } from 'node:net';
import type { Command } from 'commander';
import type { Report } from '../../engine/beam/portable/orders';
import { describeRead } from '../../engine/beam/portable/read';
import { REDUCE } from '../../engine/beam/portable/reduce';
import { versionOfSteps } from '../../engine/beam/portable/ticket';
import { WorkerPool } from '../../engine/beam/portable/worker-pool';
import { interruption } from '../../engine/commands/interrupt';
import { note, print, printable, warn } from '../../engine/commands/terminal';
import { compileModule } from '../../engine/modules/compile';
import { loadJob } from '../../engine/modules/load';
import { Refusal } from '../../model/faults';
import { warningOf } from '../../model/notices/table';
import { clipped } from '../../model/text';
import { DECLARED } from '../../runtime/declared';
import { addressText, checkFree } from '../../runtime/monitoring/address';
import { sharedScope } from '../../runtime/scopes';
import { loadSettingsFile } from '../../runtime/settings-file';
import { resolveLocation } from '../../storage/location';
import type { Scope } from '../../storage/scope';

interface PoolFlags {
  host: string;
  port: number;
  allow?: string[];
  config?: string;
}

function show(job: string, report: Report): void {
  if (report.kind === 'failed' || report.kind === 'lost')
    warn(warningOf('pool-job-failed', { job, reason: report.text }));
  if (report.kind !== 'worked') return;
  const counts = Object.entries(report.counts).map(([what, count]) => `${what}: ${count}`);
  print(printable(`${job}: did a share (${counts.join(', ')}).`));
}

export async function runBeamWorker(command: Command): Promise<void> {
  const { host, port, config, allow: typed = [] } = command.opts<PoolFlags>();
  if (!isIP(host)) throw new Refusal(`--host cannot be "${host}". Expected an IP address, such as 0.0.0.0.`);
  const allow = typed.map((path) => resolveLocation(process.cwd(), path));
  if (Object.keys(loadSettingsFile(config).jobs).length === 0 && allow.length === 0)
    warn(warningOf('no-paths', { server: 'pool' }));
  const address = { host, port, flag: '--host or --port' };
  await checkFree(address);
  const signal = interruption(() => note('Stopping…'));
  const scopeNow = (): Scope => sharedScope({ config, rooms: {}, allow });
  const pool = new WorkerPool({
    modules: [
      describeRead.file,
      REDUCE.describeReduce.file,
      ...Object.values(DECLARED).flatMap(({ dayJob }) => dayJob?.clusterGraphFile ?? []),
    ],
    moduleOf(job, digest): ReturnType<typeof compileModule> {
      const { modules } = loadSettingsFile(config);
      if (Object.hasOwn(modules, job)) return compileModule(modules[job]!, digest);
      throw new Refusal(`It has no job "${clipped(job, 80)}". Name that under "jobs" in the pool's settings file.`);
    },
    checkOutput: (output) => scopeNow().access.checkOutput(output),
    async inputsOf(job): Promise<readonly string[]> {
      const scope = scopeNow();
      return (job ? scope.withJob!(await loadJob(job.name, scope.modules![job.name]!, job.digest)) : scope).inputs!;
    },
    onReport: show,
  });
  const bound = await pool.listen(addressText(address));
  print(`A pool of slotflow ${versionOfSteps()} is at ${bound}. Ctrl-C stops it.`);
  if (!signal.aborted) await once(signal, 'abort');
  await pool.close();
}

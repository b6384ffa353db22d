import { copyFileSync, writeFileSync } from 'node:fs';
import { durationMs } from '../../model/duration';
import { isOpen } from '../../model/sliding';
import { type BatchFiles, writeRejects, writeUpdates } from './batch-files';
import type { BatchPlan, Checkpoint } from './checkpoint';
import { Intake } from './intake';
import { windowMaxima } from './maxima';
import { mergeWindows } from './open-windows';
import { type MonitorJob, slidingOf } from './settings';
import { withSource } from './sources';
import type { BatchReport } from './status';
import { WallClock } from './wall-clock';
import { advanceClock } from './watermark';

export interface BatchRequest {
  job: MonitorJob;
  checkpoint: Checkpoint;
  plan: BatchPlan;
  files: BatchFiles;
}

/** Takes a batch's messages through the windows, writes its files, and gives the checkpoint that follows it. */
export async function runBatch({
  job,
  checkpoint,
  plan,
  files,
}: BatchRequest): Promise<{ report: BatchReport; next: Checkpoint }> {
  const { batch, stretch, clockMs } = plan;
  const { watermarkMs } = checkpoint;
  const sliding = slidingOf(job);
  const wallClock = await WallClock.of(job.zone);

  const intake = new Intake({ job, wallClock, partitions: stretch.to.offsets.length, watermarkMs, clockMs });
  const compacted = await withSource(job, (source) =>
    source.read(stretch, (message) => intake.take(message), job.allowLoss),
  );

  const touched = await windowMaxima(intake.panes(), intake.sensorIds(), sliding);
  const { windows, updates } = mergeWindows(
    checkpoint.openWindows,
    touched.filter(({ startMs }) => isOpen(sliding, startMs, watermarkMs)),
  );
  const clock = advanceClock(checkpoint, intake.latestMs, stretch.unread, durationMs(job.watermark)!);
  const openWindows = windows.filter(({ startMs }) => isOpen(sliding, startMs, clock.watermarkMs));

  const report: BatchReport = {
    batch,
    messages: intake.counts,
    partlyLate: intake.partlyLate,
    lost: stretch.lost + compacted,
    updates: updates.length,
    watermark: clock.watermarkMs === null ? undefined : wallClock.textOf(clock.watermarkMs),
  };
  writeFileSync(files.report, JSON.stringify(report));
  await writeUpdates(files.updates, updates, { ...job, format: 'json' }, wallClock);
  if (job.output && job.format === 'json') copyFileSync(files.updates, files.output);
  else if (job.output) await writeUpdates(files.output, updates, job, wallClock);
  await writeRejects(files.rejects, intake.rejects, job);
  return { report, next: { ...checkpoint, ...clock, nextBatch: batch + 1, bookmark: stretch.to, openWindows } };
}

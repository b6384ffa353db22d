import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { grouped } from '../../model/text';
import { runTethered } from '../../runtime/server/tethered';
import { slotflowCommand } from '../contender';
import { residentBytes } from '../process-tree';

const PARTS = 10;
/** The last part may have this much more than the highest of the first half: collectors make memory wander. */
const ALLOWED_GROWTH = 1.1;

/** Runs one monitor through many batches of one message, and fails unless its memory and its server's level off. */
export async function checkMemoryLevelsOff(scratch: string, batches: number): Promise<void> {
  if (process.platform !== 'linux') throw new Error('Memory is measured only on Linux.');
  const sizes = ['--messages', String(batches), '--sensors', '10', '--late', '0'];
  await runTethered(slotflowCommand('generate', 'monitor', '--output', scratch, ...sizes), process.env);
  const paths = ['--input', join(scratch, 'messages.txt'), '--checkpoint', join(scratch, 'checkpoint')];
  const [node, ...words] = slotflowCommand('monitor', ...paths, '--batch-size', '1');
  const monitor = spawn(node!, words, { stdio: ['ignore', 'ignore', 'pipe'] });
  process.on('exit', () => monitor.kill());
  const ended = once(monitor, 'close');

  console.log('| Batches | Seconds | Monitor, MB | Server, MB |\n|--:|--:|--:|--:|');
  const [startMs, perPart] = [Date.now(), Math.ceil(batches / PARTS)];
  const peaks: number[][] = [];
  let peak = [0, 0];
  for await (const line of createInterface(monitor.stderr)) {
    const done = Number(/^Batch (\d+):/.exec(line)?.[1]) + 1;
    if (!done) console.error(line);
    if (done % 10 === 0) peak = residentBytes(monitor.pid!).map((bytes, side) => Math.max(bytes, peak[side]!));
    if (done === batches) monitor.kill('SIGINT');
    if (done % perPart !== 0) continue;
    const cells = [done, (Date.now() - startMs) / 1000, ...peak.map((bytes) => bytes / 2 ** 20)];
    console.log(`| ${cells.map((cell) => grouped(Math.round(cell))).join(' | ')} |`);
    peaks.push(peak);
    peak = [0, 0];
  }
  const [status] = await ended;
  if (status !== 0) throw new Error(`The monitor ended with status ${status}.`);
  for (const [side, name] of ['monitor', 'server'].entries()) {
    const early = Math.max(...peaks.slice(0, PARTS / 2).map((part) => part[side]!));
    if (peaks.at(-1)![side]! > early * ALLOWED_GROWTH) throw new Error(`The ${name}'s memory is still growing.`);
  }
}

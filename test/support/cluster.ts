import { cpSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { MAIN, startSlotflow } from './command';
import { Folder } from './files';

const ROOT = join(__dirname, '../..');

export const startScript = (name, args) =>
  startSlotflow(args, { program: [process.execPath, join(ROOT, 'scripts', name)] });

/** Gives the command of a copy of this build, under another version. */
export function anotherRelease(version) {
  const copy = new Folder({ 'package.json': JSON.stringify({ ...require('../../package.json'), version }) });
  cpSync(join(ROOT, 'dist'), copy.path('dist'), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), copy.path('node_modules'));
  return copy.path('dist/cli/main.js');
}

/** `slotflow beam-worker`, with a scratch folder of its own. `prefix` is a command that runs it, such as `nsenter`. */
export async function startPool(flags, { main = MAIN, prefix = [], env = {} }: any = {}) {
  const scratch = new Folder();
  const pool = startSlotflow(`beam-worker ${flags}`, {
    cwd: scratch.root,
    env: { ...env, TMPDIR: scratch.root },
    program: [...prefix, process.execPath, main],
  });
  const [, address] = await pool.printed(/ is at (\S+)\. /);
  /** By the pool's own log. */
  const roomsIn = (job) =>
    [...pool.seen.stdout.matchAll(/^(.*): did a share \(rooms: (\d+)\)/gm)]
      .filter(([, name]) => name === job)
      .reduce((sum, [, , rooms]) => sum + Number(rooms), 0);
  return { ...pool, address, scratch, roomsIn };
}

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { runningUp } from '../../runtime/up-state';
import { isOwnerDead } from '../../storage/owner';
import { Folder } from '../support/files';

test("`up` is found after the host's name has changed, until it ends", async () => {
  const folder = new Folder();
  const script = `
    require('node:os').hostname = () => 'on-another-network.local';
    require(${JSON.stringify(require.resolve('../../dist/runtime/up-state'))}).announceUp({ address: '127.0.0.1:7233' });
    console.log('announced');
    process.stdin.resume();`;
  const up = spawn(process.execPath, ['-e', script], { cwd: folder.root });
  await once(up.stdout, 'data');
  const owner = JSON.parse(folder.text('.slotflow/up.json')).owner;
  const before = process.cwd();
  process.chdir(folder.root);
  try {
    expect(runningUp()).toEqual({ address: '127.0.0.1:7233' });
    up.kill('SIGKILL');
    await once(up, 'exit');
    expect(runningUp()).toBeUndefined();
    // It may as well be another machine's, whose leases are left to expire.
    expect(isOwnerDead(owner)).toBe(false);
  } finally {
    up.kill('SIGKILL');
    process.chdir(before);
  }
});

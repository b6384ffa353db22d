// Runs a command, or a shell, in a Linux network namespace that has only its own loopback. It ends with its processes.
// Usage: node scripts/private-network.mjs [command...]
import { spawn } from 'node:child_process';
import { readlinkSync, realpathSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const ENTER = 'ip link set lo up && SLOTFLOW_PRIVATE_NETWORK=$(readlink /proc/self/ns/net) exec "$@"';

/** For a server that listens on every address, and runs programs for anyone who can reach it. */
export function requirePrivateNetwork(server, otherwise = '') {
  const own = process.env.SLOTFLOW_PRIVATE_NETWORK;
  if (own && own === readlinkSync('/proc/self/ns/net')) return;
  throw new Error(
    `${server} listens on every address, with no password. Start it within "node scripts/private-network.mjs".${otherwise}`,
  );
}

function enter(command) {
  const asRoot = process.getuid?.() === 0 ? [] : ['--user', '--map-root-user'];
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
  const child = spawn('unshare', [...asRoot, '--net', 'sh', '-c', ENTER, 'sh', ...command], { env, stdio: 'inherit' });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => child.kill(signal));
  child.on('exit', (status) => process.exit(status ?? 1));
  child.on('error', (error) => {
    console.error(`A private network needs Linux, with util-linux and iproute2: ${error.message}`);
    process.exit(1);
  });
}

if (realpathSync(process.argv[1]) === fileURLToPath(import.meta.url)) {
  enter(process.argv.length > 2 ? process.argv.slice(2) : [process.env.SHELL ?? 'sh']);
}

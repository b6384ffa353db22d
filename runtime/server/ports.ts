import { type AddressInfo, createServer } from 'node:net';
import { codeOf, messageOf, Refusal } from '../../model/faults';

export const LOOPBACK = '127.0.0.1';

/** Gives `wanted` if it is free, and any free port for 0. Another process may still take it first. */
export function freePort(wanted: number, purpose: string, flag: string): Promise<number> {
  return new Promise<number>((resolve, reject) => {
    const probe = createServer().on('error', reject);
    probe.listen(wanted, LOOPBACK, () => {
      const { port } = probe.address() as AddressInfo;
      probe.close(() => resolve(port));
    });
  }).catch((error) => {
    const cause = codeOf(error) === 'EADDRINUSE' ? 'is in use' : `cannot be used (${messageOf(error)})`;
    throw new Refusal(`Port ${wanted}, for ${purpose}, ${cause}. Choose another with ${flag}.`);
  });
}

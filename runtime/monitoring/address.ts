import { createServer, isIP, type Server } from 'node:net';
import { codeOf, messageOf, Refusal } from '../../model/faults';
import { LOOPBACK } from '../server/ports';

export interface ListenAddress {
  host: string;
  port: number;
  /** The flag that gave it, for messages. */
  flag: string;
}

/** `9464`, `0.0.0.0:9464` or `[::]:9464`. A port alone is on loopback. */
export function parseListenAddress(flag: string, text: string): ListenAddress {
  const [, v6, v4, port] = /^(?:\[(.+)\]:|([^:]+):)?(\d+)$/.exec(text) ?? [];
  const host = v6 ?? (v4 === undefined || v4 === 'localhost' ? LOOPBACK : v4);
  if (isIP(host) && Number(port) >= 1 && Number(port) <= 65_535) return { host, port: Number(port), flag };
  throw new Refusal(`${flag} cannot be "${text}". Expected a port, or an IP address and a port, such as 0.0.0.0:9464.`);
}

export function addressText({ host, port }: ListenAddress): string {
  return `${isIP(host) === 6 ? `[${host}]` : host}:${port}`;
}

export function listen(server: Server, address: ListenAddress): Promise<void> {
  return new Promise<void>((resolve, reject) =>
    server.once('error', reject).listen(address.port, address.host, resolve),
  ).catch((error: unknown) => {
    const cause = codeOf(error) === 'EADDRINUSE' ? 'is in use' : `cannot be used (${messageOf(error)})`;
    throw new Refusal(`${addressText(address)} ${cause}. Choose another with ${address.flag}.`);
  });
}

/** For a listener that another program opens, and whose own complaint would name no flag. */
export async function checkFree(address: ListenAddress): Promise<void> {
  const probe = createServer();
  await listen(probe, address);
  await new Promise((resolve) => probe.close(resolve));
}

import { freePort, LOOPBACK } from '../runtime/server/ports';
import { findTemporalProgram } from '../runtime/server/program';
import { NO_PRESETS } from '../runtime/server/start-command';
import type { Contender, Run } from './contender';

/** What it costs merely to look at every byte. Gzipped files are unpacked first. */
export function lineCount(files: () => Promise<string[]>): Contender {
  return {
    name: '`wc -l`',
    isFloor: true,
    async setUp(): Promise<Run> {
      const inputs = await files();
      const count = inputs[0]?.endsWith('.gz') ? ['sh', '-c', 'gzip -dc "$@" | wc -l', 'sh'] : ['wc', '-l'];
      return { command: [...count, ...inputs], inputs };
    },
  };
}

/** The server as its makers ship it, with none of slotflow's tuning. A kill is the quickest way to stop it. */
export const bareServer: Contender = {
  name: 'bare Temporal server',
  async setUp(): Promise<Run> {
    const program = await findTemporalProgram(console.error);
    const port = await freePort(0, 'the Temporal server', '--port');
    return {
      command: [program, 'server', 'start-dev', '--headless', '--ip', LOOPBACK, '--port', `${port}`, ...NO_PRESETS],
      env: { TEMPORAL_VERSION_CHECK_DISABLED: '1' },
      inputs: [program],
      stopAt: /Server:/,
    };
  },
};

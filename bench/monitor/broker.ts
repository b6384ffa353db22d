import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort, LOOPBACK } from '../../runtime/server/ports';
import { spawnTethered, type Tethered } from '../../runtime/server/tethered';
import { loadKafkaClient } from '../../storage/kafka/client';
import { PROJECT_ROOT } from '../contender';

export function kafkaScript(...words: string[]): string[] {
  return [process.execPath, join(PROJECT_ROOT, 'scripts', 'kafka.mjs'), ...words];
}

export function anyPort(): Promise<number> {
  return freePort(0, 'Kafka', 'another run');
}

/** A real broker that cannot outlive this process, and that can be stopped and started again. */
export class Broker {
  private running?: Tethered;

  private constructor(
    readonly address: string,
    private readonly command: string[],
  ) {}

  /** `words` are more flags of `scripts/kafka.mjs start`. */
  static async start(data: string, words: string[] = []): Promise<Broker> {
    const [port, controllerPort] = (await Promise.all([anyPort(), anyPort()])).map(String) as [string, string];
    const command = kafkaScript('start', '--port', port, '--controller-port', controllerPort, '--data', data, ...words);
    const broker = new Broker(`${LOOPBACK}:${port}`, command);
    await broker.resume();
    return broker;
  }

  async resume(): Promise<void> {
    const running = spawnTethered(this.command, process.env);
    this.running = running;
    while (!(await this.answers())) {
      const ended = await Promise.race([running.ended, sleep(200)]);
      if (ended) throw new Error(`Kafka did not start:\n${ended.output}`);
    }
  }

  async stop(signal: NodeJS.Signals = 'SIGKILL'): Promise<void> {
    this.running?.child.kill(signal);
    await this.running?.ended;
  }

  private async answers(): Promise<boolean> {
    const { Admin } = await loadKafkaClient();
    const admin = new Admin({ clientId: 'probe', bootstrapBrokers: [this.address], retries: 0 });
    const metadata = await admin.metadata({ topics: [] }).catch(() => undefined);
    await admin.close();
    return Boolean(metadata?.brokers.size);
  }
}

import { receiveMessageOnPort, workerData } from 'node:worker_threads';
import { messageOf } from '../../../model/faults';
import { registerModule } from '../../chain/run';
import { showPulse } from '../../threads/serve';
import { type StepHost, stepHost } from '../step-host';
import { Harness } from './harness';
import { type Answer, type Errand, type Errands, fieldsOf, type ThreadData } from './orders';
import { refusalText } from './ticket';

/** The thread in which a worker runs the steps. They cannot await, so it stands still during each errand. */

const { order, port, isAnswered, pulse } = workerData as ThreadData;

function ask<Name extends keyof Errands>(
  name: Name,
  ...words: Parameters<Errands[Name]>
): Awaited<ReturnType<Errands[Name]>> {
  Atomics.store(isAnswered, 0, 0);
  port.postMessage({ name, words } satisfies Errand);
  while (Atomics.load(isAnswered, 0) === 0) Atomics.wait(isAnswered, 0, 0);
  const answer: Answer = receiveMessageOnPort(port)!.message;
  if ('error' in answer) throw Object.assign(new Error(), answer.error);
  return answer.result as never;
}

let counts: Record<string, number> = {};

Object.assign(stepHost, {
  reading: (wanted, read) => read(ask('fetch', wanted)),
  writing<T>(location: string, write: (path: string) => T): T {
    const path = ask('newPath', location);
    const result = write(path);
    ask('send', path, location);
    return result;
  },
  parsing: (work, parsing) => ask('parse', work, parsing),
  count(what, amount): void {
    counts[what] = (counts[what] ?? 0) + amount;
  },
} satisfies StepHost);

async function oversee(bundle: () => Promise<void>): Promise<void> {
  if (order.refusal) throw new Error(refusalText(order.refusal));
  if (order.fault) throw new Error(order.fault);
  try {
    await bundle();
  } catch (error) {
    ask('saveFault', fieldsOf(error));
    throw error;
  }
  if (Object.keys(counts).length > 0) ask('report', { kind: 'worked', counts });
  counts = {};
}

async function connect(): Promise<void> {
  // The SDK announces each bundle there.
  console.debug = (): void => {};
  const { preparation } = order.ticket;
  for (const module of order.modules.map((file) => require(file)))
    if (preparation && !order.refusal) await module.prepare?.(JSON.parse(preparation));
  if (order.module) registerModule(order.module);
  showPulse(pulse);
  let isConnected = false;
  const harness = new Harness(order.workerId, order.controlUrl, {
    oversee,
    onEngaged: () => ask('engage'),
    onHangUp(error): void {
      if (!isConnected) ask('report', { kind: 'lost', text: `Cannot reach ${order.controlUrl}: ${messageOf(error)}` });
      process.exit();
    },
  });
  await harness.untilConnected();
  isConnected = true;
  ask('report', { kind: 'connected' });
}

void connect();

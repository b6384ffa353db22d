import { setTimeout as sleep } from 'node:timers/promises';
import type { IPublishPacket } from 'mqtt';
import type { Mqtt } from '../../model/night/live';
import { explain } from '../../storage/explain';
import { shortDigest } from '../../storage/owner';
import { readPlace } from './inbox';
import { Journal, journalsIn, messagesIn } from './journal';
import { KEPT_LENGTH, MAX_MESSAGE_BYTES, type Message } from './message';
import { IN_FLIGHT, type Link, openLink, type Session } from './mqtt-link';

/** While the disk is full, what is sent at QoS 0 keeps coming. Past this it is dropped, as a broker would. */
const MAX_WAITING = 100_000;
const RETRY_MS = 1000;
/** A backlog has been handed over when nothing has come for this long. */
const QUIET_MS = 500;
const LOST = 'The connection to the MQTT broker was lost.';

interface Arrival {
  message: Message;
  packetId?: number;
  /** The broker says that it may have sent it before. */
  isResent: boolean;
  link: Link;
}

/**
 * Keeps a connection to the broker, and writes its messages to a journal. It lives in the worker between the rounds,
 * since most sensors send at QoS 0, which a broker keeps for no one.
 */
export class Subscriber {
  /** Why messages are not being saved now. */
  fault?: Error;
  private link?: Link;
  private connecting?: Promise<void>;
  private journal?: Journal;
  private waiting: Arrival[] = [];
  /** Writes and seals, one after another. */
  private queue: Promise<unknown> = Promise.resolve();
  /** Of what was written before this connection. Gone at the first new message, since a broker keeps their order. */
  private receipts?: Set<string>;
  /** When a message last came, or was acknowledged. */
  private lastMs = 0;
  private isWriting = false;
  private isNew = false;
  private isClosed = false;
  private diskFault?: Error;
  private onDiskFault = (): void => {};

  /** `isWanted` tells whether to connect again: another worker may have taken the session over. */
  constructor(
    private readonly into: string,
    readonly mqtt: Mqtt,
    private readonly session: Session,
    private readonly isWanted: () => Promise<boolean>,
  ) {}

  get isConnected(): boolean {
    return this.link !== undefined;
  }

  get outage(): Error | undefined {
    return this.diskFault ?? this.fault;
  }

  /** Never fails: `fault` says what went wrong. */
  async connect(): Promise<void> {
    if (!this.link) this.connecting ??= this.openSession().finally(() => (this.connecting = undefined));
    await this.connecting;
  }

  /** Waits for the backlog of a new connection, and gives whether it came to an end. A busy site is never quiet. */
  async drain(mostMs: number, signal?: AbortSignal): Promise<boolean> {
    const isNew = this.isNew && this.isConnected;
    this.isNew = false;
    const isQuiet = (): boolean => Date.now() - this.lastMs >= QUIET_MS && this.waiting.length === 0 && !this.isWriting;
    // A broker is also quiet while it waits for a slow disk's acknowledgements, or has yet to read them.
    for (const endMs = Date.now() + mostMs; isNew && Date.now() < endMs; await sleep(50, undefined, { signal }))
      if (isQuiet() && (!this.link || (await this.link.confirm())) && isQuiet()) return true;
    return !isNew;
  }

  /**
   * Ends the journal, and gives the names of all that this will write to no more. With `isConfirmed`, the broker will
   * send none of their messages again, nor any earlier one.
   */
  async seal(): Promise<{ journals: string[]; isConfirmed: boolean }> {
    const link = this.receipts ? undefined : this.link;
    const journals = await new Promise<string[]>((resolve, reject) => {
      // On a full disk, its turn comes only once the journals that are ended have made room.
      this.onDiskFault = () => resolve(journalsIn(this.into).filter((name) => name !== this.journal?.name));
      if (this.diskFault) this.onDiskFault();
      else this.inTurn(() => this.endJournal().then(() => journalsIn(this.into))).then(resolve, reject);
    });
    return { journals, isConfirmed: Boolean(await link?.confirm()) };
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.connecting;
    await this.inTurn(() => this.link?.end());
    await this.inTurn(() => this.endJournal());
  }

  private inTurn<T>(work: () => Promise<T> | T): Promise<T> {
    const result = this.queue.then(work);
    this.queue = result.catch(() => {});
    return result;
  }

  private async endJournal(): Promise<void> {
    const { journal } = this;
    this.journal = undefined;
    await journal?.close();
  }

  private async openSession(): Promise<void> {
    const linking = openLink(this.mqtt, this.session, {
      onMessage: (packet, link) => this.take(packet, link),
      onClose: (link) => link === this.link && this.lose(new Error(LOST)),
    });
    try {
      // By then the broker has dropped whoever had the session, so all that it acknowledged is in its journal.
      await this.inTurn(async () => {
        this.link = await linking;
        if (!this.link.isOpen()) throw new Error(LOST);
        this.lastMs = Date.now();
        [this.fault, this.isNew] = [undefined, true];
        await this.endJournal();
        await this.readReceipts();
      });
    } catch (error) {
      const { link } = this;
      this.lose(error as Error);
      await link?.end();
    }
  }

  private lose(fault: Error): void {
    [this.link, this.fault] = [undefined, fault];
    // The broker sends the others again.
    this.waiting = this.waiting.filter(({ packetId }) => packetId === undefined);
    const retry = async (): Promise<unknown> => !this.isClosed && (await this.isWanted()) && this.connect();
    setTimeout(() => retry().catch(() => {}), RETRY_MS).unref();
  }

  /** A round may be moving receipts from the journals to the place, so that is read last. */
  private async readReceipts(): Promise<void> {
    const receipts = new Set<string>();
    for await (const { receipt } of messagesIn(this.into, journalsIn(this.into))) if (receipt) receipts.add(receipt);
    for (const receipt of (await readPlace(this.into))?.receipts ?? []) receipts.add(receipt);
    this.receipts = receipts;
  }

  private take({ topic, payload, messageId, qos, dup, retain }: IPublishPacket, link: Link): void {
    this.lastMs = Date.now();
    if (qos === 0 && this.waiting.length >= MAX_WAITING) return;
    const bytes = payload.length;
    const text = payload.slice(0, bytes > MAX_MESSAGE_BYTES ? KEPT_LENGTH : bytes).toString();
    const message: Message = { topic, payload: text, bytes, sentMs: this.lastMs, ...(retain && { isRetained: true }) };
    if (qos > 0) message.receipt = `${messageId} ${shortDigest(`${topic}\0${text}`).slice(0, 8)}`;
    const arrival = { message, packetId: qos > 0 ? messageId : undefined, isResent: dup, link };
    if (this.waiting.push(arrival) % IN_FLIGHT === 1) void this.inTurn(() => this.writeSome());
  }

  private async writeSome(): Promise<void> {
    const batch = this.waiting.splice(0, IN_FLIGHT);
    if (this.waiting.length > 0) void this.inTurn(() => this.writeSome());
    const messages = batch.flatMap(({ message, isResent }) => {
      if (!message.receipt) return [message];
      if (isResent && this.receipts?.has(message.receipt)) return [];
      this.receipts = undefined;
      return [message];
    });
    this.isWriting = true;
    while (messages.length > 0 && !(await this.append(messages))) {
      if (this.isClosed) return;
      await sleep(RETRY_MS);
    }
    for (const link of new Set(batch.map((one) => one.link)))
      link.acknowledge(batch.flatMap((one) => (one.link === link ? (one.packetId ?? []) : [])));
    [this.isWriting, this.lastMs] = [false, Date.now()];
  }

  private async append(messages: readonly Message[]): Promise<boolean> {
    try {
      this.journal ??= await Journal.start(this.into);
      await this.journal.append(messages);
      this.diskFault = undefined;
    } catch (error) {
      this.diskFault = new Error(`Messages cannot be saved, and wait at the broker: ${explain(error)}`);
      this.onDiskFault();
    }
    return this.diskFault === undefined;
  }
}

import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { Client } from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { Refusal } from '../../../model/faults';
import type { Publish } from '../../../model/night/settings';
import { databaseFault } from './faults';

const CONNECT_TIMEOUT_MS = 15_000;
/** A server that has said nothing for this long is taken to be gone. */
const SILENCE_MS = 15 * 60_000;
/** Set for each transaction, which suits a pooler too. The second frees the locks of a publisher that is frozen. */
const BEGIN = `BEGIN ISOLATION LEVEL READ COMMITTED;
  SET LOCAL lock_timeout = '5min'; SET LOCAL idle_in_transaction_session_timeout = '2min'`;

function clientFor({ urlEnv }: Publish): Client {
  const connectionString = process.env[urlEnv];
  if (!connectionString)
    throw new Refusal(`${urlEnv} is not set. Set it to the database's URL, where the work is done.`);
  try {
    // What follows a # would be dropped, and the part of the password before it taken for a host or a port.
    if (!/^postgres(ql)?:\/\/[^#]*$/.test(connectionString)) throw new Error('It is of another form.');
    const settings = { connectionTimeoutMillis: CONNECT_TIMEOUT_MS, fallback_application_name: 'slotflow' };
    return new Client({ connectionString, keepAlive: true, ...settings });
  } catch {
    throw new Refusal(
      `${urlEnv} does not hold a URL such as postgresql://USER@HOST:5432/DATABASE, or names a file that cannot be read. ` +
        'In a password, write @ as %40, # as %23 and / as %2F.',
    );
  }
}

/** A connection to the schema that is published to. */
export class Session {
  constructor(
    private readonly client: Client,
    readonly schema: string,
  ) {}

  /** A name as SQL, whatever it holds. */
  quoted(name: string): string {
    return this.client.escapeIdentifier(name);
  }

  table(name: string): string {
    return `${this.quoted(this.schema)}.${this.quoted(name)}`;
  }

  async query<Row extends object>(sql: string, ...values: unknown[]): Promise<Row[]> {
    return (await this.client.query<Row>(sql, values)).rows;
  }

  /** `text` is in COPY's own format. */
  copy(table: string, columns: readonly string[], text: readonly Buffer[]): Promise<void> {
    const sql = `COPY ${this.table(table)} (${columns.map((name) => this.quoted(name)).join(', ')}) FROM STDIN`;
    return pipeline(Readable.from(text), this.client.query(copyFrom(sql)));
  }

  /** Runs `work` in a transaction, after any other publisher's with the same number in this schema. */
  async exclusively<T>(number: number, work: () => Promise<T>): Promise<T> {
    await this.client.query(BEGIN);
    try {
      await this.query('SELECT pg_advisory_xact_lock(hashtext($1), $2)', `slotflow ${this.schema}`, number);
      const result = await work();
      await this.query('COMMIT');
      return result;
    } catch (error) {
      await this.query('ROLLBACK').catch(() => {});
      throw error;
    }
  }
}

export async function withSession<T>(
  publish: Publish,
  signal: AbortSignal | undefined,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  signal?.throwIfAborted();
  // The query that is under way, or the next one, reports a lost connection.
  const client = clientFor(publish).on('error', () => {});
  const hangUp = (): void => void client.connection.stream.destroy();
  signal?.addEventListener('abort', hangUp);
  try {
    await client.connect();
    (client.connection.stream as import('node:net').Socket).setTimeout(SILENCE_MS, hangUp);
    return await work(new Session(client, publish.schema));
  } catch (error) {
    signal?.throwIfAborted();
    throw databaseFault(error, publish);
  } finally {
    signal?.removeEventListener('abort', hangUp);
    await client.end().catch(() => {});
  }
}

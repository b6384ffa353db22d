import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { Client } from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { messageOf, Refusal } from '../../../model/faults';
import type { Publish } from '../../../model/night/settings';
import { databaseFault, NO_TLS } from './faults';

const CONNECT_TIMEOUT_MS = 15_000;
/** A server that has said nothing for this long is taken to be gone. */
const SILENCE_MS = 15 * 60_000;
/** Set for each transaction, which suits a pooler too. The second frees the locks of a publisher that is frozen. */
const BEGIN = `BEGIN ISOLATION LEVEL READ COMMITTED;
  SET LOCAL lock_timeout = '5min'; SET LOCAL idle_in_transaction_session_timeout = '2min'`;

/** The driver would demand TLS and a certificate that checks out. PostgreSQL's own clients take what they can get. */
const OPTIONAL_TLS = /(?<=[?&]sslmode=)(prefer|allow)(?=&|$)/;

/** PostgreSQL's text cannot hold a NUL, so it gets the symbol for one. */
export function storable(bytes: Buffer): Buffer {
  if (!bytes.includes(0)) return bytes;
  return Buffer.from(bytes.toString('latin1').replaceAll('\0', Buffer.from('␀').toString('latin1')), 'latin1');
}

function clientFor({ urlEnv }: Publish, hasTls: boolean): Client {
  const connectionString = process.env[urlEnv];
  if (!connectionString)
    throw new Refusal(`${urlEnv} is not set. Set it to the database's URL, where the work is done.`);
  try {
    // What follows a # would be dropped, and the part of the password before it taken for a host or a port.
    if (!/^postgres(ql)?:\/\/[^#]*$/.test(connectionString)) throw new Error('It is of another form.');
    const settings = { connectionTimeoutMillis: CONNECT_TIMEOUT_MS, fallback_application_name: 'slotflow' };
    const tls = /[?&]sslrootcert=/.test(connectionString) ? 'verify-full' : 'no-verify';
    const url = connectionString.replace(OPTIONAL_TLS, hasTls ? tls : 'disable');
    return new Client({ connectionString: url, keepAlive: true, ...settings });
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
    return pipeline(Readable.from(text.map(storable)), this.client.query(copyFrom(sql)));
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
  hasTls = true,
): Promise<T> {
  signal?.throwIfAborted();
  // The query that is under way, or the next one, reports a lost connection.
  const client = clientFor(publish, hasTls).on('error', () => {});
  const hangUp = (): void => void client.connection.stream.destroy();
  signal?.addEventListener('abort', hangUp);
  try {
    await client.connect();
    (client.connection.stream as import('node:net').Socket).setTimeout(SILENCE_MS, hangUp);
    return await work(new Session(client, publish.schema));
  } catch (error) {
    signal?.throwIfAborted();
    if (hasTls && NO_TLS.test(messageOf(error)) && OPTIONAL_TLS.test(process.env[publish.urlEnv]!))
      return await withSession(publish, signal, work, false);
    throw databaseFault(error, publish);
  } finally {
    signal?.removeEventListener('abort', hangUp);
    await client.end().catch(() => {});
  }
}

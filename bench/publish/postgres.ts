import { randomBytes } from 'node:crypto';
import { chownSync, existsSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort, LOOPBACK } from '../../runtime/server/ports';
import { runTethered, spawnTethered, type Tethered } from '../../runtime/server/tethered';
import { namesIn } from '../../storage/disk';

const DEBIAN = '/usr/lib/postgresql';
const NOBODY = 65_534;
const IS_ROOT = process.getuid?.() === 0;

function findPrograms(): string {
  const versions = namesIn(DEBIAN).sort((a, b) => Number(b) - Number(a));
  const folders = [...(process.env.PATH ?? '').split(delimiter), ...versions.map((one) => join(DEBIAN, one, 'bin'))];
  const initdb = folders.map((folder) => join(folder, 'initdb')).find((path) => existsSync(path));
  if (!initdb) throw new Error('PostgreSQL is not installed. Run .ci/install/postgres.sh, or put initdb on the PATH.');
  return dirname(realpathSync(initdb));
}

/** A PostgreSQL server on loopback, with a password, for the tests and the benchmark. It ends with this process. */
export class Postgres {
  readonly password = randomBytes(12).toString('hex');
  private readonly programs = findPrograms();
  private readonly home = mkdtempSync(join(tmpdir(), 'slotflow-postgres-'));
  private server?: Tethered;

  private constructor(
    readonly port: number,
    private readonly settings: readonly string[],
  ) {}

  /** `settings` are such as `fsync=off`. */
  static async create(...settings: string[]): Promise<Postgres> {
    const postgres = new Postgres(await freePort(0, 'PostgreSQL', 'another run'), settings);
    const { home, password } = postgres;
    writeFileSync(join(home, 'password'), password);
    if (IS_ROOT) for (const path of [home, join(home, 'password')]) chownSync(path, NOBODY, NOBODY);
    const flags = [
      '--username=admin',
      `--pwfile=${home}/password`,
      '--auth=scram-sha-256',
      '--encoding=UTF8',
      '--locale=C',
    ];
    await runTethered(postgres.asOwner('initdb', ...flags, '--no-sync'), process.env);
    await postgres.start();
    return postgres;
  }

  url({ user = 'admin', password = this.password, database = 'postgres' } = {}): string {
    return `postgresql://${user}:${password}@${LOOPBACK}:${this.port}/${database}`;
  }

  /** A command that runs each statement in turn. */
  psql(...statements: string[]): string[] {
    const flags = ['--no-psqlrc', '--quiet', '--set=ON_ERROR_STOP=1'];
    return [join(this.programs, 'psql'), ...flags, ...statements.map((one) => `--command=${one}`), this.url()];
  }

  async start(): Promise<void> {
    const settings = [
      `listen_addresses=${LOOPBACK}`,
      `port=${this.port}`,
      'unix_socket_directories=',
      ...this.settings,
    ];
    const server = spawnTethered(this.asOwner('postgres', ...settings.map((one) => `--${one}`)), process.env);
    this.server = server;
    while (!(await runTethered(this.psql('SELECT'), process.env).catch(() => false))) {
      if (server.child.exitCode !== null) throw new Error(`PostgreSQL did not start: ${(await server.ended).output}`);
      await sleep(50);
    }
  }

  /** Stops at once, so that the next start must recover from the log. */
  async crash(): Promise<void> {
    this.server?.child.kill('SIGQUIT');
    await this.server?.ended;
  }

  /** Lets this process end, and leaves nothing behind when it does. */
  removeAtExit(): void {
    const { child } = this.server!;
    for (const handle of [child, child.stdin, child.stdout, child.stderr]) (handle as { unref(): void }).unref();
    process.on('exit', () => this.remove());
  }

  remove(): void {
    this.server?.child.kill('SIGQUIT');
    rmSync(this.home, { recursive: true, force: true, maxRetries: 10 });
  }

  /** PostgreSQL will not run as root. */
  private asOwner(program: string, ...args: string[]): string[] {
    const asNobody = ['setpriv', `--reuid=${NOBODY}`, `--regid=${NOBODY}`, '--clear-groups'];
    return [...(IS_ROOT ? asNobody : []), join(this.programs, program), '-D', join(this.home, 'data'), ...args];
  }
}

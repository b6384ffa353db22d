import { Client } from 'pg';
import { Postgres } from '../../dist/bench/publish/postgres';

/** A real PostgreSQL server for one test file. */
export function usePostgres() {
  const database: any = {
    /** The caller ends it. */
    async connect(url = database.server.url()) {
      const client = new Client({ connectionString: url }).on('error', () => {});
      await client.connect();
      return client;
    },
    /** Each query has a connection of its own, so it outlasts a restart. */
    async query(sql, ...values) {
      const client = await database.connect();
      return (await client.query(sql, values).finally(() => client.end())).rows;
    },
  };
  beforeAll(async () => {
    // A crash of the server, unlike one of the machine, loses nothing without fsync.
    database.server = await Postgres.create('fsync=off');
  });
  afterAll(async () => {
    await database.server.crash();
    database.server.remove();
  });
  return database;
}

import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

/** An HTTP server on loopback for one test file. It keeps what it is sent, and a test may set how it answers. */
export function useListener() {
  const listener: any = {};
  const server = createServer(async (request, response) => {
    const body = await text(request);
    const seen = { url: request.url, headers: request.headers, json: body && JSON.parse(body) };
    listener.requests.push(seen);
    const { status = 200, body: answer = '', headers = {} } = listener.answer?.(seen) ?? {};
    response.writeHead(status, headers).end(answer);
  });
  beforeAll(async () => {
    await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
    listener.url = `http://127.0.0.1:${(server.address() as any).port}`;
  });
  beforeEach(() => {
    Object.assign(listener, { requests: [], answer: undefined });
  });
  afterAll(() => server.close().closeAllConnections());
  return listener;
}

/** Gives the worker of `useTemporal()` a site's `pull`, `publish` and `notify`, as its settings file would. */
export function setNight(temporal, site, rooms) {
  site.write('slotflow.yaml', JSON.stringify({ rooms }));
  temporal.scope.nights = require('../../dist/runtime/settings-file').loadSettingsFile(
    site.path('slotflow.yaml'),
  ).nights;
}

/** A workflow's history as text, with its payloads decoded. */
export async function historyText(handle) {
  const { events } = await handle.fetchHistory();
  return JSON.stringify(
    JSON.parse(JSON.stringify(events), (key, value) =>
      key === 'data' ? Buffer.from(value, 'base64').toString() : value,
    ),
  );
}

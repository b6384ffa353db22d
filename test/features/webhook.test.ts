import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { bodyOf, formatOfHost } from '../../features/alerts/chat-formats';
import { sendToWebhook } from '../../features/alerts/webhook';
import { alertOf } from '../../model/night/alert';

const NAME = '<!channel> @everyone <users/all> ```*bold* [a](b) & \x1b[31m\nforged';
const MESSAGE = alertOf({ error: `No room ${NAME}.` });
const sent = (format, message = MESSAGE) => JSON.parse(bodyOf(message, format));

test.each([
  ['hooks.slack.com', 'slack'],
  ['prod-12.westeurope.logic.azure.com', 'teams'],
  ['x.environment.api.powerplatform.com', 'teams'],
  ['discord.com', 'discord'],
  ['chat.googleapis.com', 'google-chat'],
  ['notdiscord.com', 'json'],
])('%s gets %s', (host, format) => expect(formatOfHost(host)).toBe(format));

test('each service gets the keys that it asks for', () => {
  const message = { text: 'One\nTwo', days: {} };
  expect(sent('json', message)).toEqual(message);
  expect(sent('slack', message)).toEqual({ text: 'One\nTwo', mrkdwn: false, unfurl_links: false });
  expect(sent('discord', message)).toEqual({ content: '```\nOne\nTwo\n```', allowed_mentions: { parse: [] } });
  expect(sent('google-chat', message)).toEqual({ text: '```\nOne\nTwo\n```' });
  const [{ contentType, content }] = sent('teams', message).attachments;
  expect([contentType, content.type]).toEqual(['application/vnd.microsoft.card.adaptive', 'AdaptiveCard']);
  expect(content.body.map(({ inlines: [{ type, text }] }) => `${type} ${text}`)).toEqual([
    'TextRun One',
    'TextRun Two',
  ]);
});

test.each(['json', 'slack', 'teams', 'discord', 'google-chat'])('a name stays text for %s', (format) => {
  const { error, ...shown } = sent(format);
  expect(JSON.stringify(shown)).not.toMatch(/<!channel|@everyone|<users|\\u001b|\\nforged/);
  expect(JSON.stringify(shown)).toContain('forged');
  if (['discord', 'google-chat'].includes(format)) expect(JSON.stringify(shown).match(/```/g)).toHaveLength(2);
});

test.each([
  ['slack', 4000],
  ['teams', 14_000],
  ['discord', 2000],
  ['google-chat', 4096],
])('%s gets the first lines that fit, and the count of the rest', (format, most) => {
  const body = bodyOf({ text: ['Head', '<'.repeat(5000), ...Array(1000).fill('A room')].join('\n') }, format);
  expect(body.length).toBeLessThanOrEqual(most);
  expect(body).toMatch(/Head.*A room.*And \d+ more lines/);
});

describe('sending', () => {
  const servers = [];
  const before = process.env;
  beforeEach(() => {
    process.env = {};
  });
  afterEach(() => {
    process.env = before;
    for (const server of servers.splice(0)) server.close();
  });

  async function listener(answer) {
    const got = [];
    const server = createServer(async (request, response) => {
      got.push({ path: request.url, user: request.headers.authorization, body: (await request.toArray()).join('') });
      response.writeHead(...answer(request.url)).end();
    }).listen(0, '127.0.0.1');
    servers.push(server);
    await once(server, 'listening');
    return { server, got, host: `127.0.0.1:${server.address().port}` };
  }

  function send(url, signal = undefined) {
    process.env.HOOK = url;
    return sendToWebhook('HOOK', { text: 'Hello' }, { signal });
  }

  test('307 and 308 are followed with the body, and the password stays with its host', async () => {
    const other = await listener(() => [204]);
    const own = await listener((path) =>
      path === '/a' ? [307, { location: '/b' }] : [308, { location: `http://${other.host}/c` }],
    );
    await send(`http://me:secret@${own.host}/a`);
    const [body, user] = ['{"text":"Hello"}\n', `Basic ${btoa('me:secret')}`];
    expect([...own.got, ...other.got]).toEqual([
      { path: '/a', user, body },
      { path: '/b', user, body },
      { path: '/c', body },
    ]);
  });

  test('a circle of redirects is refused', async () => {
    const { got, host } = await listener(() => [307, { location: '/a' }]);
    await expect(send(`http://${host}/a`)).rejects.toMatchObject({ name: 'Refusal' });
    expect(got).toHaveLength(6);
  });

  test('Retry-After holds the next attempt back, and one of hours ends them', async () => {
    const { host } = await listener((path) => [429, { 'retry-after': decodeURI(path.slice(1)) }]);
    await expect(send(`http://${host}/0`)).rejects.toMatchObject({
      name: 'Error',
      message: expect.stringMatching(/429/),
    });
    const stop = new AbortController();
    const waiting = send(`http://${host}/200`, stop.signal).catch((error) => error.name);
    await expect(send(`http://${host}/${new Date(Date.now() + 7_200_000).toUTCString()}`)).rejects.toThrow(
      '120 minutes',
    );
    await expect(send(`http://${host}/3600`)).rejects.toMatchObject({ name: 'Refusal' });
    stop.abort();
    expect(await waiting).toBe('AbortError');
  });

  test('a proxy carries it, unless NO_PROXY names the host', async () => {
    const [hook, proxy, tunnels] = [await listener(() => [200]), await listener(() => [502]), []];
    proxy.server.on('connect', ({ url }, socket) => {
      tunnels.push(url);
      const onward = connect(hook.server.address().port, '127.0.0.1');
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
      for (const one of [socket, onward]) one.on('error', () => {});
      socket.pipe(onward).pipe(socket);
    });
    process.env.HTTP_PROXY = `http://${proxy.host}`;
    await send(`http://${hook.host}/a`);
    process.env.NO_PROXY = '127.0.0.1';
    await send(`http://${hook.host}/b`);
    expect([tunnels, hook.got.map(({ path }) => path)]).toEqual([[hook.host], ['/a', '/b']]);
  });
});

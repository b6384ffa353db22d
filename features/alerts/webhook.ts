import { setTimeout as sleep } from 'node:timers/promises';
import { MINUTE_MS } from '../../model/calendar';
import { codeOf, Refusal } from '../../model/faults';
import type { WebhookFormat } from '../../model/night/settings';
import { bodyOf, formatOfHost, type Message } from './chat-formats';

/** No error here has any part of the webhook's URL, or of its answer, which may repeat the URL. */

const TIMEOUT_MS = 10_000;
const MAX_REDIRECTS = 5;
const MAX_WAIT_MS = 5 * MINUTE_MS;

function webUrlOf(text: string, base?: URL): URL | undefined {
  const url = URL.canParse(text, base?.href) ? new URL(text, base) : undefined;
  return url && /^https?:$/.test(url.protocol) ? url : undefined;
}

/** Refuses a variable that holds no URL. */
export function webhookUrl(variable: string): URL {
  const text = process.env[variable];
  if (!text) throw new Refusal(`${variable} is not set. Set it to the webhook's URL, where the worker runs.`);
  const url = webUrlOf(text);
  if (!url) throw new Refusal(`${variable} does not hold an http or https URL.`);
  return url;
}

/** `Retry-After` is a number of seconds, or a date. */
function waitMsOf(header = '0'): number {
  return Math.max(0, Number(header) * 1000 || Date.parse(header) - Date.now() || 0);
}

async function post(
  variable: string,
  url: URL,
  request: { headers: Record<string, string>; body: string; signal?: AbortSignal },
): Promise<{ status: number; location?: string; retryAfter?: string }> {
  const undici = await import('undici');
  const dispatcher = new undici.EnvHttpProxyAgent();
  const signal = AbortSignal.any([AbortSignal.timeout(TIMEOUT_MS), ...(request.signal ? [request.signal] : [])]);
  try {
    const { statusCode, headers, body } = await undici.request(url, { ...request, method: 'POST', dispatcher, signal });
    await body.dump().catch(() => {});
    return {
      status: statusCode,
      location: headers.location?.toString(),
      retryAfter: headers['retry-after']?.toString(),
    };
  } catch (error) {
    const cause = signal.aborted ? `it did not answer in ${TIMEOUT_MS / 1000} s` : codeOf(error);
    throw new Error(`The webhook in ${variable} cannot be reached${cause ? `: ${cause}` : ''}.`);
  } finally {
    await dispatcher.destroy();
  }
}

/** Throws a `Refusal` where another attempt would not help. Any other error comes once the service may be asked again. */
export async function sendToWebhook(
  variable: string,
  message: Message,
  { format, signal }: { format?: WebhookFormat; signal?: AbortSignal },
): Promise<void> {
  const first = webhookUrl(variable);
  const body = bodyOf(message, format ?? formatOfHost(first.hostname));
  const user = Buffer.from(unescape(`${first.username}:${first.password}`), 'latin1').toString('base64');
  let url = first;
  for (let redirects = 0; ; redirects++) {
    const signsIn = first.username !== '' && url.origin === first.origin;
    const headers = { 'content-type': 'application/json', ...(signsIn && { authorization: `Basic ${user}` }) };
    const { status, location, retryAfter } = await post(variable, url, { headers, body, signal });
    if (status >= 200 && status < 300) return;

    // Any other redirect turns the POST into a GET, which succeeds and delivers nothing.
    const next = [307, 308].includes(status) && location ? webUrlOf(location, url) : undefined;
    const losesTls = url.protocol === 'https:' && next?.protocol === 'http:';
    if (next && !losesTls && redirects < MAX_REDIRECTS) {
      url = next;
      continue;
    }
    const answered = `The webhook in ${variable} answered with status ${status}.`;
    if (status < 500 && status !== 408 && status !== 429) throw new Refusal(`${answered} Check its URL.`);
    const waitMs = waitMsOf(retryAfter);
    if (waitMs > MAX_WAIT_MS)
      throw new Refusal(`${answered} It asks for a pause of ${Math.ceil(waitMs / MINUTE_MS)} minutes.`);
    await sleep(waitMs, undefined, { signal });
    throw new Error(answered);
  }
}

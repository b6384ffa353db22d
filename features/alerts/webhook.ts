import { codeOf, Refusal } from '../../model/faults';

const TIMEOUT_MS = 10_000;

/** `fetch` takes no URL with a password in it. */
function requestFor(variable: string): { url: URL; headers: Record<string, string> } {
  const text = process.env[variable];
  if (!text) throw new Refusal(`${variable} is not set. Set it to the webhook's URL, where the worker runs.`);
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) throw new Refusal(`${variable} does not hold an http or https URL.`);
  const user = Buffer.from(unescape(`${url.username}:${url.password}`), 'latin1').toString('base64');
  const headers = { 'content-type': 'application/json', ...(url.username && { authorization: `Basic ${user}` }) };
  return { url: Object.assign(url, { username: '', password: '' }), headers };
}

/** Refuses a variable that holds no URL, and sends nothing. */
export function checkWebhook(variable: string): void {
  requestFor(variable);
}

/** Posts to the URL that a variable holds. No message has any part of that URL, or of the answer, which may repeat it. */
export async function postJson(variable: string, body: string, signal?: AbortSignal): Promise<void> {
  const { url, headers } = requestFor(variable);
  const limits = AbortSignal.any([AbortSignal.timeout(TIMEOUT_MS), ...(signal ? [signal] : [])]);
  // To follow a redirect would turn the POST into a GET, which succeeds and delivers nothing.
  const answer = await fetch(url, { method: 'POST', headers, body, redirect: 'manual', signal: limits }).catch(
    (error: Error) => {
      const cause = limits.aborted ? `it did not answer in ${TIMEOUT_MS / 1000} s` : codeOf(error.cause);
      throw new Error(`The webhook in ${variable} cannot be reached${cause ? `: ${cause}` : ''}.`);
    },
  );
  await answer.body?.cancel().catch(() => {});
  if (answer.ok) return;
  const mayPass = answer.status >= 500 || answer.status === 408 || answer.status === 429;
  const message = `The webhook in ${variable} answered with status ${answer.status}.`;
  throw mayPass ? new Error(message) : new Refusal(`${message} Check its URL.`);
}

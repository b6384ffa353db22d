import { codeOf, messageOf, Refusal } from '../../model/faults';

/** Sorts the SDK's errors. Only their names are passed on: a store's own words may quote a key id or a token. */

/** After RequestTimeTooSkewed, the SDK signs by the store's clock. */
const PASSING = /^(SlowDown|Throttling\w*|Request(Timeout|LimitExceeded|TimeTooSkewed)|ConditionalRequestConflict)$/;
const NETWORK =
  /\b(TimeoutError|aborted|ECONN\w+|EPIPE|ETIMEDOUT|EHOST\w+|ENET\w+|ENOTFOUND|EAI_AGAIN|ERR_STREAM_PREMATURE_CLOSE)\b/;
const EXPIRED = /^(ExpiredToken|TokenRefreshRequired)$/;
const BAD_CREDENTIALS = /^(InvalidAccessKeyId|SignatureDoesNotMatch|InvalidToken)$/;

export function statusOf(error: unknown): number | undefined {
  return (error as { $metadata?: { httpStatusCode?: number } }).$metadata?.httpStatusCode;
}

function nameOf(error: unknown): string {
  return (error as Error).name;
}

/** The answer to a HEAD request has no body, and so no name. */
function labelOf(error: unknown): string {
  const status = statusOf(error);
  if (status === undefined || status < 300) return codeOf(error) ?? messageOf(error);
  return /^(Unknown\w*|\w*Error|\d+)$/.test(nameOf(error)) ? `HTTP ${status}` : `HTTP ${status}, ${nameOf(error)}`;
}

export function isNoSuchKey(error: unknown): boolean {
  return statusOf(error) === 404 && nameOf(error) !== 'NoSuchBucket';
}

/** If-Match on an object that is gone gives 404 on AWS, and 412 elsewhere. A range past the end gives 416. */
export function isConditionUnmet(error: unknown): boolean {
  return statusOf(error) === 412 || statusOf(error) === 416 || isNoSuchKey(error);
}

/** The store is slow, throttles or is away. */
export function isPassing(error: unknown): boolean {
  const status = statusOf(error) ?? 0;
  if (status === 429 || status === 408 || (status >= 500 && status !== 501)) return true;
  // The SDK may wrap a network error, of which only the text then remains.
  return PASSING.test(nameOf(error)) || (status < 300 && NETWORK.test(`${codeOf(error)} ${error}`));
}

/** Credentials that are fetched anew may pass. The answer to a HEAD request tells an expired token only as 400. */
export function isExpiry(error: unknown, verb: string): boolean {
  return EXPIRED.test(nameOf(error)) || (verb === 'read' && labelOf(error) === 'HTTP 400');
}

export function lacksCredentials(error: unknown): boolean {
  return /^(Credentials|Token)?ProviderError$/.test(nameOf(error));
}

export function unsafeStore(location: string, finding: string): Refusal {
  return new Refusal(
    `The store of ${location} ${finding} conditional writes (If-Match and If-None-Match), so two writers could damage each other's files. Use a store that honours them, or a local --output.`,
  );
}

export function storeFault(message: string): Error {
  return Object.assign(new Error(message), { name: 'StoreFault' });
}

export function explained(error: unknown, verb: string, bucket: string, key: string): Error {
  const [name, status, location] = [nameOf(error), statusOf(error), `s3://${bucket}/${key}`];
  if (name === 'StoreFault') return error as Error;
  if (name === 'NoSuchBucket') return new Refusal(`There is no bucket "${bucket}". Create it, or correct the path.`);
  if (lacksCredentials(error)) {
    return new Refusal(
      `There are no credentials for s3://${bucket}. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE.`,
    );
  }
  if (messageOf(error) === 'Region is missing')
    return new Refusal(`There is no region for s3://${bucket}. Set AWS_REGION, such as us-east-1.`);
  if (codeOf(error) === 'ERR_INVALID_URL')
    return new Refusal('AWS_ENDPOINT_URL is not a URL. Write one such as http://127.0.0.1:8333.');
  if (BAD_CREDENTIALS.test(name) || EXPIRED.test(name)) {
    return new Refusal(
      `The store refused the credentials for s3://${bucket} (${name}). Check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE.`,
    );
  }
  // No refusal, since the next attempt lists an input again, and then takes it for gone.
  if (name === 'InvalidObjectState')
    return storeFault(`${location} is archived, and cannot be read until it is restored.`);
  if (status === 400 && /Object ?Lock/i.test(messageOf(error))) {
    return new Refusal(
      `The store refused to ${verb} ${location} because of the bucket's Object Lock (${labelOf(error)}). Use an --output without it.`,
    );
  }
  if (status === 401 || status === 403) {
    return new Refusal(
      `The store refused to let these credentials ${verb} ${location} (${labelOf(error)}). Check them, and their rights to the bucket.`,
    );
  }
  if (status === 501 && verb === 'write') return unsafeStore(`s3://${bucket}`, 'does not offer');
  return storeFault(`The store failed to ${verb} ${location} (${labelOf(error)}).`);
}

import { createHash, getFips } from 'node:crypto';
import type { PutObjectCommandInput, S3, S3ClientConfig } from '@aws-sdk/client-s3';

const CONNECT_TIMEOUT_MS = 5000;
/** A connection on which nothing moves for this long is given up. */
const SILENCE_TIMEOUT_MS = 30_000;

/** Stores other than AWS seldom have a host name for each bucket. */
function needsPathStyle(): boolean {
  const endpoint = process.env.AWS_ENDPOINT_URL_S3 || process.env.AWS_ENDPOINT_URL;
  return Boolean(endpoint) && !/\.amazonaws\.com\b/.test(endpoint!);
}

/** Credentials, the region and the endpoint are the SDK's usual settings. `onDate` hears the store's clock. */
export function createClient(config: S3ClientConfig, onDate?: (ms: number) => void): S3 {
  // The SDK would announce on stderr, from every thread, which versions of Node its later releases will need.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  // Loaded here, so that a run on local paths does not wait for it.
  const sdk = require('@aws-sdk/client-s3') as typeof import('@aws-sdk/client-s3');
  const client = new sdk.S3({
    forcePathStyle: needsPathStyle(),
    followRegionRedirects: true,
    // Many stores lack the newer checksums. The signature already covers each body's SHA-256.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    expectContinueHeader: false,
    requestHandler: { connectionTimeout: CONNECT_TIMEOUT_MS, socketTimeout: SILENCE_TIMEOUT_MS },
    logger: { debug(): void {}, info(): void {}, warn(): void {}, error(): void {} },
    ...config,
  });
  // A bucket with Object Lock takes no body without a checksum, and this is the one that every store knows.
  client.middlewareStack.add(
    (next) => (request) => {
      const { Body } = request.input as PutObjectCommandInput;
      if (Body === undefined || getFips()) return next(request);
      const ContentMD5 = createHash('md5')
        .update(Body as Buffer)
        .digest('base64');
      return next({ ...request, input: { ...request.input, ContentMD5 } });
    },
    { step: 'initialize' },
  );
  client.middlewareStack.add(
    (next) => async (request) => {
      const answer = await next(request);
      const dateMs = Date.parse((answer.response as { headers: Record<string, string> }).headers.date ?? '');
      onDate?.(Number.isNaN(dateMs) ? Date.now() : dateMs);
      return answer;
    },
    // Next to the wire, where an answer such as 404 has not yet become an error.
    { step: 'deserialize', priority: 'low' },
  );
  return client;
}

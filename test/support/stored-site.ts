import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { Site } from './site';

/** The release that has measures, pulls and PostgreSQL. */
export const PINNED = 'release-7e55799';

const sha1 = (text) => createHash('sha1').update(text).digest('hex');

export const releasedText = (release, name) =>
  gunzipSync(readFileSync(join(__dirname, `../workflows/fixtures/${release}/${name}.gz`))).toString();

/** Unpacks a site that a release wrote, as if it had been written in its new folder. */
export function releasedSite(name, release = 'release-0.1.0') {
  const site = new Site();
  const placed = (text) =>
    text
      .replace(/\$DIGEST(\d+)\((.*?)\)/g, (_, digits, path) => sha1(site.path(path)).slice(0, Number(digits)))
      .replaceAll('$ROOT', site.root)
      .replace(/^(.*),"checksum":"\$CHECKSUM"/s, (_, rest) => `${rest},"checksum":"${sha1(`${rest}}`).slice(0, 16)}"`);
  for (const [path, content] of Object.entries<any>(JSON.parse(releasedText(release, `${name}.json`)))) {
    site.write(placed(path), typeof content === 'string' ? placed(content) : Buffer.from(content.base64, 'base64'));
  }
  return site;
}

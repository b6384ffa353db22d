import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { Site } from './site';

/** Unpacks a site that release 0.1.0 wrote, as if it had been written in its new folder. */
export function releasedSite(name) {
  const site = new Site();
  const digestOf = (path) => createHash('sha1').update(site.path(path)).digest('hex');
  const placed = (text) =>
    text
      .replace(/\$DIGEST(\d+)\((.*?)\)/g, (_, digits, path) => digestOf(path).slice(0, Number(digits)))
      .replaceAll('$ROOT', site.root);
  const packed = readFileSync(join(__dirname, `../workflows/fixtures/release-0.1.0/${name}.json.gz`));
  for (const [path, content] of Object.entries<any>(JSON.parse(gunzipSync(packed).toString()))) {
    site.write(placed(path), typeof content === 'string' ? placed(content) : Buffer.from(content.base64, 'base64'));
  }
  return site;
}

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';

/** Tells a page that slotflow wrote from any other file. It must never change. */
export const PAGE_MARK = '<meta name="generator" content="slotflow">';

/** scripts/page.mjs makes a script of each folder's page/main.ts, under the folder's name. */
function builtAsset(name: string): string {
  return readFileSync(join(__dirname, '../../page', name), 'utf8');
}

/**
 * One file that needs no other. Users' text is only in the data, which is base64 here and becomes text nodes there.
 * The policy lets the page run its own script and nothing else, and forbids every request.
 */
export function pageOf(name: string, data: object, bytes: Uint8Array = new Uint8Array()): string {
  const script = builtAsset(`${name}.js`);
  const digest = createHash('sha256').update(script).digest('base64');
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
${PAGE_MARK}
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'sha256-${digest}'; style-src 'unsafe-inline'; img-src data:">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>slotflow report</title>
<link rel="icon" href="data:,">
<style>${builtAsset('style.css')}</style>
</head>
<body>
<noscript>This report is drawn with JavaScript. Open it in a browser that allows it.</noscript>
<script id="data" type="application/gzip">${gzipSync(JSON.stringify(data)).toString('base64')}</script>
<script id="bytes" type="application/gzip">${gzipSync(bytes).toString('base64')}</script>
<script>${script}</script>
</body>
</html>
`;
}

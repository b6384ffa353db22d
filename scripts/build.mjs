// Compiles the source into dist/, and bundles the workflows for Temporal's sandbox and the report page for a browser.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { quickenSpreads } from './spreads.mjs';

const require = createRequire(import.meta.url);
const root = join(dirname(fileURLToPath(import.meta.url)), '..');
const dist = join(root, 'dist');

function compile() {
  const tsc = join(dirname(require.resolve('typescript/package.json')), 'bin', 'tsc');
  const { status } = spawnSync(process.execPath, [tsc, '--project', root], { stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(1);
  quickenSpreads(require('../tsconfig.json').include.map((folder) => join(dist, folder)));
  chmodSync(join(dist, 'cli', 'main.js'), 0o755);
}

/** Of all that can end up in the bundle. */
function workflowDigest(files) {
  const hash = createHash('sha1').update(require('@temporalio/worker/package.json').version);
  for (const folder of [join(dist, 'model'), join(dist, 'engine', 'workflows'), ...files.map(dirname)]) {
    for (const name of readdirSync(folder, { recursive: true }).sort()) {
      if (name.endsWith('.js')) hash.update(readFileSync(join(folder, name)));
    }
  }
  return hash.update(readFileSync(fileURLToPath(import.meta.url))).digest('hex');
}

/** A worker parses the inline source map at each start, and a stack trace needs only its positions. */
function withoutSourceTexts(code) {
  const start = code.lastIndexOf('base64,') + 'base64,'.length;
  const { sourcesContent, ...map } = JSON.parse(Buffer.from(code.slice(start), 'base64').toString());
  return code.slice(0, start) + Buffer.from(JSON.stringify(map)).toString('base64');
}

/** It takes seconds, so it is skipped when nothing has changed. */
async function bundleWorkflows() {
  const [bundle, stamp] = [join(dist, 'workflow-bundle.js'), join(dist, '.workflow-digest')];
  const declared = Object.values(require('../dist/runtime/built-in.js'));
  const files = [join(dist, 'workflows', 'index.js'), ...declared.flatMap(({ workflow }) => workflow?.file ?? [])];
  const digest = workflowDigest(files);
  if (existsSync(bundle) && existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  const { bundleWorkflowCode, DefaultLogger } = require('@temporalio/worker');
  const entry = join(dist, '.workflow-entry.js');
  const modules = files.map((file) => `...require(${JSON.stringify(`./${relative(dist, file)}`)})`);
  writeFileSync(entry, `module.exports = { ${modules.join(', ')} };\n`);
  const { code } = await bundleWorkflowCode({
    workflowsPath: entry,
    logger: new DefaultLogger('ERROR'),
  });
  writeFileSync(bundle, withoutSourceTexts(code));
  writeFileSync(stamp, digest);
}

compile();
await bundleWorkflows();
await import('./page.mjs');

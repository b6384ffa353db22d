// Checks the types of the browser code, and bundles it with its libraries into dist/page/.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const require = createRequire(import.meta.url);
const root = join(dirname(fileURLToPath(import.meta.url)), '..');
const target = join(root, 'dist', 'page');

/** Of all that can end up in the bundles. */
function sourceDigest() {
  const sources = ['features', 'pipelines', 'engine', 'formats', 'model'].flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true }).map((name) => join(root, folder, name)),
  );
  const hash = createHash('sha1');
  for (const path of [...sources.sort(), join(root, 'package.json'), fileURLToPath(import.meta.url)]) {
    if (/\.\w+$/.test(basename(path))) hash.update(readFileSync(path));
  }
  return hash.digest('hex');
}

function checkTypes() {
  const tsc = join(dirname(require.resolve('typescript/package.json')), 'bin', 'tsc');
  const { status } = spawnSync(process.execPath, [tsc, '--project', join(root, 'tsconfig.pages.json')], {
    stdio: ['ignore', 2, 2],
  });
  if (status !== 0) process.exit(1);
}

/** A page is passed around on its own, so it carries the licence of every package that it has code from. */
function licenceNotice(inputs) {
  const folders = Object.entries(inputs)
    .filter(([, { bytesInOutput }]) => bytesInOutput > 0)
    .flatMap(([path]) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  const notices = [...new Set(folders)].sort().map((folder) => {
    const licence = readdirSync(join(root, folder)).find((name) => /^licen[cs]e/i.test(name));
    if (!licence) throw new Error(`${folder} has no licence file.`);
    return `${folder.split('node_modules/').at(-1)}\n\n${readFileSync(join(root, folder, licence), 'utf8').trim()}`;
  });
  // A browser drops carriage returns before it checks a script against its digest.
  return notices.length === 0 ? '' : `/*!\n${notices.join('\n\n').replaceAll('\r', '')}\n*/\n`;
}

async function bundle(entry, name) {
  const { outputFiles, metafile } = await require('esbuild').build({
    absWorkingDir: root,
    entryPoints: [entry],
    outfile: name,
    bundle: true,
    minify: true,
    target: 'es2022',
    legalComments: 'none',
    metafile: true,
    write: false,
  });
  writeFileSync(join(target, name), licenceNotice(metafile.outputs[name].inputs) + outputFiles[0].text);
}

const [stamp, digest] = [join(root, 'dist', '.page-digest'), sourceDigest()];
if (!existsSync(target) || !existsSync(stamp) || readFileSync(stamp, 'utf8') !== digest) {
  checkTypes();
  mkdirSync(target, { recursive: true });
  for (const folder of ['features', 'pipelines']) {
    for (const name of readdirSync(join(root, folder))) {
      const entry = `${folder}/${name}/page/main.ts`;
      if (existsSync(join(root, entry))) await bundle(entry, `${name}.js`);
    }
  }
  await bundle('formats/page/browser/styles/index.css', 'style.css');
  writeFileSync(stamp, digest);
}

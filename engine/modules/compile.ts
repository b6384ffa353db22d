import { createHash } from 'node:crypto';
import { existsSync, readFileSync, realpathSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { BuildFailure, OnResolveArgs, OnResolveResult, Plugin, PluginBuild } from 'esbuild';
import { Refusal } from '../../model/faults';
import { shortDigest } from '../../storage/owner';
import { scratchRoot } from '../../storage/scratch';

/** One version of a user's module. */
export interface JobModule {
  /** The user's own, as an absolute path. */
  file: string;
  /** Of that file and the local files that it imports. It stays the same when they are moved together. */
  digest: string;
  /** A CommonJS file whose `default` is what the module exports. It is this process's, so it is never stored. */
  compiled: string;
}

/** Always those of the running installation. */
const OWN_PACKAGES = /^(slotflow|apache-beam)(\/|$)/;
const NAMES_A_PACKAGE = /^[^./]/;
const IN_A_PACKAGE = /[\\/]node_modules[\\/]/;

/** What a file may ask of its own place. Each gets a variable in that file, since the compiled one is elsewhere. */
const PLACES: Record<string, (path: string) => string> = {
  __dirname: dirname,
  __filename: (path) => path,
  'import.meta.dirname': dirname,
  'import.meta.filename': (path) => path,
  'import.meta.url': (path) => pathToFileURL(path).href,
};
const variableFor = (place: string): string => `slotflow_${place.replaceAll('.', '_')}`;
const quoted = JSON.stringify;

/** They go on the first line, so that no line's number changes. */
function withPlaces(path: string, text: string): string {
  const variables = Object.entries(PLACES)
    .filter(([place]) => text.includes(place) && !path.endsWith('.json'))
    .map(([place, valueAt]) => `var ${variableFor(place)} = ${quoted(valueAt(path))};`);
  return variables.join('') + text.replace(/^\uFEFF/, '').replace(/^#!/, '//');
}

/** Node loads a package from where it is installed, since it may have native code or files of its own. */
async function resolvePackage(build: PluginBuild, asked: OnResolveArgs): Promise<OnResolveResult | undefined> {
  const { path: name, kind, importer, resolveDir, namespace, pluginData: isAskedAgain } = asked;
  if (namespace === 'package') return { path: name, external: true };
  if (isAskedAgain || !NAMES_A_PACKAGE.test(name)) return undefined;
  const isOwn = OWN_PACKAGES.test(name);
  const { path } = isOwn
    ? { path: require.resolve(name) }
    : await build.resolve(name, { kind, importer, resolveDir, pluginData: true });
  if (!isOwn && !IN_A_PACKAGE.test(path)) return undefined;
  return { path, namespace: 'package', suffix: `?${kind}`, pluginData: name };
}

/** In an `.mjs` file, esbuild would take all of an ES package's exports for its default one. */
function packageText(name: string, path: string, isRequired: boolean): string {
  // Beam's modules load only in the order in which that file imports them.
  const first = name.startsWith('apache-beam') ? quoted(require.resolve('../beam/sdk')) : undefined;
  if (isRequired) return `${first ? `require(${first});` : ''} module.exports = require(${quoted(path)});`;
  return `${first ? `import ${first};` : ''} import * as all from ${quoted(path)};
    export * from ${quoted(path)}; export default all.default ?? all;`;
}

/** `sources` gets the bytes that are compiled, so a file that is saved meanwhile cannot get another's digest. */
function plugin(sources: Map<string, Buffer>): Plugin {
  return {
    name: 'slotflow',
    setup(build): void {
      build.onResolve({ filter: /./ }, (asked) => resolvePackage(build, asked));
      build.onLoad({ filter: /./, namespace: 'package' }, ({ path, suffix, pluginData: name }) => ({
        contents: packageText(name, path, suffix === '?require-call'),
      }));
      build.onLoad({ filter: /./, namespace: 'file' }, ({ path }) => {
        const bytes = readFileSync(path);
        sources.set(path, bytes);
        return { contents: withPlaces(path, String(bytes)), loader: 'default' };
      });
    },
  };
}

function refusalOf(file: string, { text, location }: BuildFailure['errors'][number]): Refusal {
  const isOwn = location && !location.file.includes('<stdin>');
  const place = isOwn ? `${resolve(dirname(file), location.file)}:${location.line}` : file;
  const cause = text
    .replace(/^Top-level await .*/, 'A module cannot use await outside a function. Read with readFileSync or import')
    .replace(/^Could not resolve .*/, '$&. Correct its path, or install that package beside the module');
  return new Refusal(`${place}: ${cause.replace(/\.?$/, '.')}`);
}

interface Version {
  digest: string;
  code: string;
  map: string;
}

async function bundle(file: string): Promise<Version> {
  if (!statSync(file, { throwIfNoEntry: false })?.isFile())
    throw new Refusal(`${file} is not a file. Correct its path under "jobs" in the settings file.`);
  const entry = realpathSync(file);
  const folder = dirname(entry);
  const sources = new Map<string, Buffer>();
  const { build } = await import('esbuild');
  const { outputFiles } = await build({
    stdin: {
      contents: `const all = require(${quoted(entry)}); exports.default = all?.default ?? all;`,
      resolveDir: folder,
    },
    absWorkingDir: folder,
    bundle: true,
    platform: 'node',
    target: `node${process.versions.node}`,
    // Node's own, without the "module" that is meant for bundlers.
    conditions: [],
    banner: { js: `require(${quoted(require.resolve('./calls'))}).printToStderr();` },
    define: Object.fromEntries(Object.keys(PLACES).map((place) => [place, variableFor(place)])),
    plugins: [plugin(sources)],
    // Nothing is written there. The map's paths start from its folder.
    outfile: 'compiled.cjs',
    write: false,
    sourcemap: 'external',
    sourceRoot: folder,
    sourcesContent: false,
    logLevel: 'silent',
  }).catch((failure: Partial<BuildFailure>) => {
    throw failure.errors?.[0] ? refusalOf(entry, failure.errors[0]) : failure;
  });
  const hashes = [...sources].map(
    ([path, bytes]) =>
      `${relative(folder, path).replaceAll(sep, '/')} ${createHash('sha256').update(bytes).digest('hex')}`,
  );
  const textOf = (ending: string): string => outputFiles.find(({ path }) => path.endsWith(ending))!.text;
  return { digest: shortDigest(hashes.sort().join('\n')), code: textOf('.cjs'), map: textOf('.map') };
}

/** By file and digest. A run that began before an edit still asks for the earlier one. */
const versions = new Map<string, Version>();

/** Gives the module as its files are now or, with `digest`, as they were when a run began. */
export async function compileModule(file: string, digest?: string): Promise<JobModule> {
  const version = versions.get(`${file} ${digest}`) ?? (await bundle(file));
  if (digest !== undefined && version.digest !== digest)
    throw new Refusal(
      `${file}, or a file that it imports, is not as it was when the run began. Give all workers the same files, and run again.`,
    );
  const key = `${file} ${version.digest}`;
  versions.set(key, version);
  const compiled = join(scratchRoot(), `module-${shortDigest(key)}.cjs`);
  if (!existsSync(compiled)) {
    writeFileSync(`${compiled}.map`, version.map);
    writeFileSync(compiled, version.code);
  }
  return { file, digest: version.digest, compiled };
}

// Fetches Java programs from Maven Central into slotflow's cache folder.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

const { cacheFolder } = createRequire(import.meta.url)('../dist/runtime/server/cache-folder.js');

export function runToEnd(program, words) {
  const { status, error, stdout, stderr } = spawnSync(program, words, { encoding: 'utf8' });
  if (status === 0) return;
  console.error(error ? `Cannot run ${program}: ${error.message}` : stdout + stderr);
  process.exit(1);
}

/** Gives the folder that holds the artifacts and all that they depend on. Maven's own settings say where from. */
export function fetchJars(name, artifacts) {
  const jars = join(cacheFolder(), 'jars', name);
  if (existsSync(jars)) return jars;
  console.error(`Fetching ${name} with Maven…`);
  mkdirSync(join(jars, '..'), { recursive: true });
  const work = mkdtempSync(`${jars}.unfinished-`);
  process.on('exit', () => rmSync(work, { recursive: true, force: true }));
  const coordinates = (artifact) =>
    artifact.replace(/(.*):(.*):(.*)/, '<groupId>$1</groupId><artifactId>$2</artifactId><version>$3</version>');
  const dependencies = artifacts.map((artifact) => `<dependency>${coordinates(artifact)}</dependency>`).join('');
  const project = `<modelVersion>4.0.0</modelVersion>${coordinates('slotflow:jars:1')}`;
  writeFileSync(join(work, 'pom.xml'), `<project>${project}<dependencies>${dependencies}</dependencies></project>`);
  const goal = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies';
  runToEnd('mvn', ['-B', '-q', '-f', join(work, 'pom.xml'), goal, '-DincludeScope=runtime']);
  if (!existsSync(jars)) renameSync(join(work, 'target', 'dependency'), jars);
  return jars;
}

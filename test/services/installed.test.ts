import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { cleanEnvironment } from '../support/command';
import { Folder } from '../support/files';

const ROOT = join(__dirname, '../..');
const run = (cwd, program, ...args) =>
  execFileSync(program, args, { cwd, env: cleanEnvironment, encoding: 'utf8', stdio: 'pipe' });

function packed(project) {
  run(ROOT, 'npm', 'pack', '--pack-destination', project.root);
  return project.path(project.files().find((name) => name.endsWith('.tgz')));
}

// The git URL gives the last commit, without changes that are not committed.
test.each([
  ["npm pack's tarball", packed],
  ['a git URL', () => `git+${pathToFileURL(ROOT)}`],
])(
  'installed from %s, the command rolls up the example and the exports load',
  (_, sourceFor) => {
    const project = new Folder({ 'package.json': '{}' });
    run(project.root, 'npm', 'install', '--prefer-offline', '--no-audit', sourceFor(project));
    const settings = 'node_modules/slotflow/examples/rooms/slotflow.yaml';
    const command = project.path('node_modules/.bin/slotflow');
    run(
      project.root,
      command,
      'rooms',
      '--config',
      settings,
      '--from',
      '2018-09-01',
      '--until',
      '2018-09-03',
      '--output',
      'out',
    );
    expect(project.lines('out/ranges/2018-09-01_2018-09-03/15min.json')).toHaveLength(4 * 288);
    expect(run(project.root, process.execPath, '-p', "typeof require('slotflow').startWorkflow")).toBe('function\n');
  },
  1_200_000,
);

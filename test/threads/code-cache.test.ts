import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Folder } from '../support/files';

function program() {
  const folder = new Folder();
  folder.write(
    'main.js',
    `const { useCodeCache, keepCode } = require(${JSON.stringify(join(__dirname, '../../dist/engine/threads/code-cache'))});
     useCodeCache(__dirname + '/cache', 'test');
     require('./first').then((words) => { console.log(words); keepCode(); });`,
  );
  folder.write('first.js', `module.exports = import('./late.mjs').then((late) => require('./second') + late.default);`);
  folder.write('second.js', `module.exports = require('./third').word();`);
  folder.write('third.js', `exports.word = () => 'one';`);
  folder.write('late.mjs', `export default ' more';`);
  return { folder, run: () => execFileSync(process.execPath, [folder.path('main.js')], { encoding: 'utf8' }).trim() };
}

test('a module that changed or moved is loaded as it is now', () => {
  const { folder, run } = program();
  expect([run(), run()]).toEqual(['one more', 'one more']);
  expect(readdirSync(folder.path('cache'))).toHaveLength(1);
  // V8 itself compares only the lengths of the sources.
  folder.write('third.js', `exports.word = () => 'two';`);
  expect(run()).toBe('two more');
  rmSync(folder.path('third.js'));
  folder.write('third/index.js', `exports.word = () => 'six';`);
  expect(run()).toBe('six more');
});

test('a cache that is damaged, or cannot be written, changes nothing', () => {
  const { folder, run } = program();
  run();
  for (const name of folder.files('cache')) {
    const path = folder.path(`cache/${name}`);
    writeFileSync(path, readFileSync(path, 'latin1').replaceAll('one', 'bad'), 'latin1');
  }
  expect(run()).toBe('one more');
  rmSync(folder.path('cache'), { recursive: true });
  folder.write('cache', 'a file');
  expect(run()).toBe('one more');
});

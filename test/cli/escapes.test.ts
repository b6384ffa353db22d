import { execFileSync } from 'node:child_process';
import { printable } from '../../engine/commands/terminal';
import { inertJson, shellWord } from '../../model/escapes';
import { asMarkdownText } from '../../model/text';
import { slotflow } from '../support/command';
import { SITE_FLAGS, Site } from '../support/site';

const ACTING = "a\x1b[2J\n\r\t\x9b\u202e'\\ü";
const RAW = /[^\P{Cc}\n]|\u202e/u;

test("control characters show as escapes in a terminal, in Temporal's UI and in JSON", () => {
  const shown = "a\\x1b[2J\\x0a\\x0d\\x09\\x9b\\u202e'\\ü";
  expect(printable(ACTING)).toBe(shown);
  expect(asMarkdownText(ACTING)).toContain(shown);
  expect(inertJson([ACTING])).not.toMatch(RAW);
  expect(JSON.parse(inertJson([ACTING]))).toEqual([ACTING]);
});

test('paths under the current folder are shown from there, in brackets too', () => {
  const file = `${process.cwd()}/in/a.csv`;
  expect(printable(`${file}: in ${file} (${file}:6)`)).toBe('in/a.csv: in in/a.csv (in/a.csv:6)');
});

test('a word with them can be pasted', () => {
  expect(shellWord(ACTING)).toMatch(/^[ -~]+$/);
  expect(execFileSync('bash', ['-c', `printf %s ${shellWord(ACTING)}`], { encoding: 'utf8' })).toBe(ACTING);
});

test('no id or file name reaches the terminal as it is', async () => {
  const site = new Site({ 'ids.csv': ['s1,t,2018-09-01T10:00:00,68', 'x\x1b[2J,t,2018-09-01T10:00:00,68'] });
  site.write('in/one\nforged.csv', 'nothing to read');
  site.write('in/two\nforged.dat', '');
  const range = '--from 2018-09-01 --until 2018-09-01';
  const commands = [`rooms ${SITE_FLAGS} ${range} --verbose`, `status ${SITE_FLAGS} ${range}`];
  for (const command of [...commands, ['inspect', 'in/one\nforged.csv']]) {
    const { stdout, stderr } = await slotflow(command, { cwd: site.root });
    expect(stdout + stderr).toContain('in/one\\x0aforged.csv');
    expect(stdout + stderr).not.toMatch(/^forged/m);
    expect(stdout + stderr).not.toMatch(RAW);
  }
});

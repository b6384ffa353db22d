// Rolls up the shipped example and shows the first rows. With arguments, it runs slotflow with those instead.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = join(dirname(fileURLToPath(import.meta.url)), '..');
const [from, until] = ['2018-09-01', '2018-09-03'];
const SHOWN_ROWS = 4;

async function slotflow(args, cwd) {
  const child = spawn(process.execPath, [join(root, 'dist', 'cli', 'main.js'), ...args], { cwd, stdio: 'inherit' });
  // The command gets Ctrl-C from the terminal, and needs a moment to cancel its work.
  process.on('SIGINT', () => {});
  process.on('SIGTERM', () => child.kill());
  const [status] = await once(child, 'exit');
  if (status !== 0) process.exit(status ?? 1);
}

function showFirstRows(name) {
  const path = join('example-output', 'ranges', `${from}_${until}`, name);
  const rows = readFileSync(join(root, path), 'utf8')
    .split('\n', SHOWN_ROWS)
    .map((line) => JSON.parse(line));
  const table = [Object.keys(rows[0]), ...rows.map((row) => Object.values(row).map(String))];
  const widths = table[0].map((_, column) => Math.max(...table.map((cells) => cells[column].length)));
  console.log(`\n${path} begins:`);
  for (const cells of table) console.log(`  ${cells.map((cell, i) => cell.padEnd(widths[i])).join('  ')}`.trimEnd());
}

if (process.argv.length > 2) {
  await slotflow(process.argv.slice(2), process.env.INIT_CWD);
} else {
  const args = ['rooms', '--config', join('examples', 'rooms', 'slotflow.yaml'), '--from', from, '--until', until];
  console.log(`$ slotflow ${args.join(' ')}`);
  await slotflow(args, root);
  showFirstRows('15min.json');
  showFirstRows('hourly.json');
  console.log('\nNext: "npm start -- --help" lists the commands, and "npm link" puts slotflow on your PATH.');
}

// Writes the table at the end of docs/doubts.md from the entries in model/notices.
import { readFileSync, writeFileSync } from 'node:fs';
import { DOUBTS } from '../dist/model/notices/table.js';

const page = new URL('../docs/doubts.md', import.meta.url);
const rows = Object.entries(DOUBTS).map(([code, { when }]) => `| \`${code}\` | ${when} |\n`);
const [prose] = readFileSync(page, 'utf8').split('| Code ');
writeFileSync(page, `${prose}| Code | When |\n| --- | --- |\n${rows.join('')}`);

// Compiles formats/kernel/*.as into formats/kernel/compiled.ts. With --check, fails if that file is out of date.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import asc from 'assemblyscript/asc';

const folder = new URL('../formats/kernel/', import.meta.url);
const target = new URL('compiled.ts', folder);
const PAGES_OF_68_MIB = 1088;

// The compiler wants its sources named .ts, which would make them TypeScript to every other tool.
const names = readdirSync(folder).filter((name) => name.endsWith('.as'));
const sources = new Map(names.map((name) => [name.replace(/as$/, 'ts'), readFileSync(new URL(name, folder), 'utf8')]));

let binary;
const flags = `-O3 --runtime stub --noAssert --enable simd --initialMemory ${PAGES_OF_68_MIB} --outFile kernel.wasm`;
const { error } = await asc.main(['index.ts', ...flags.split(' ')], {
  stderr: process.stderr,
  readFile: (name) => sources.get(name) ?? null,
  writeFile: (_name, contents) => {
    binary = Buffer.from(contents);
  },
  listFiles: () => [],
});
if (error) throw error;

const text = `// Made by \`npm run kernel\` from the .as files beside it. Do not edit.
export const KERNEL_BASE64: string = \`
${binary.toString('base64').replace(/.{120}/g, '$&\n')}\`;
`;
if (!process.argv.includes('--check')) writeFileSync(target, text);
else if (readFileSync(target, 'utf8') !== text) throw new Error('compiled.ts is out of date. Run: npm run kernel');

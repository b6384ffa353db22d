// In Node 20, each object that `{ ...one, more }` makes has a hidden class of its own. That takes six times as long to
// make, and slows all code that reads it. `{ ...null, ...one, more }` is the same object without either cost.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseSync } from '@swc/core';

const STARTS_WITH_SPREAD = /\{\s*\.\.\.(?!null,)/;

function* leadingSpreadsIn(node) {
  const first = node.type === 'ObjectExpression' && node.properties[0];
  if (first?.type === 'SpreadElement' && first.arguments.type !== 'NullLiteral') yield first.spread.start;
  for (const child of Object.values(node)) if (child && typeof child === 'object') yield* leadingSpreadsIn(child);
}

/** Rewrites the compiled files of these folders in place. Their lines stay. */
export function quickenSpreads(folders) {
  for (const folder of folders) {
    for (const name of readdirSync(folder, { recursive: true }).filter((one) => one.endsWith('.js'))) {
      const path = join(folder, name);
      const bytes = readFileSync(path);
      if (!STARTS_WITH_SPREAD.test(bytes.toString())) continue;
      // The parser counts bytes, from a start of its own. A semicolon before the code shows where that is.
      const program = parseSync(`;${bytes.toString().replace(/^#!/, '//')}`, { target: 'esnext' });
      const places = [...leadingSpreadsIn(program)].map((place) => place - program.span.start - 1);
      const cuts = [0, ...places.sort((a, b) => a - b)];
      writeFileSync(path, cuts.map((cut, i) => bytes.toString('utf8', cut, cuts[i + 1])).join('...null, '));
    }
  }
}

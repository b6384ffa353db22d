import { join } from 'node:path';
import { print, printable, printFacts, printJson, shortPath, warn } from '../../engine/commands/terminal';
import { addCounts, jsonOfRows, totalRejected } from '../../model/accounting';
import type { BatchJson, BatchResult } from '../../model/batch/outcome';
import { counted } from '../../model/text';
import { describeRows } from '../row-counts';
import { previewLines } from './preview';

function jsonOf({ inputs, files, output, summary, warnings, doubts = [] }: BatchResult): BatchJson {
  const each = Object.entries(inputs);
  return {
    rows: jsonOfRows(each.map(([, { rows }]) => rows).reduce(addCounts)),
    inputs: Object.fromEntries(each.map(([name, input]) => [name, { ...input, rows: jsonOfRows(input.rows) }])),
    files,
    summary,
    output,
    warnings,
    doubts: doubts.map((doubt) => ({ ...doubt, dates: [] })),
  };
}

function printRun({ inputs, files, output, shown }: BatchResult): void {
  for (const item of shown) {
    print(
      typeof item === 'string'
        ? item.split('\n').map(printable).join('\n')
        : previewLines(item, process.stdout.columns).join('\n'),
    );
    print();
  }
  const hasRejects = Object.values(inputs).some(({ rows }) => totalRejected(rows) > 0);
  printFacts([
    ...Object.entries(inputs).map(
      ([name, { rows }]) => [name[0]!.toUpperCase() + name.slice(1), describeRows(rows)] as const,
    ),
    ...Object.entries(files).map(([file, { rows }], index) => {
      const size = rows === undefined ? '' : ` (${counted(rows, 'row')})`;
      return [index === 0 ? 'Wrote' : '', shortPath(join(output, file)) + size] as const;
    }),
    ['Rejects', hasRejects && shortPath(join(output, 'rejects'))],
  ]);
}

export function reportBatch(result: BatchResult, { json }: { json: boolean }): void {
  for (const warning of result.warnings) warn(warning);
  if (json) printJson(jsonOf(result));
  else printRun(result);
}

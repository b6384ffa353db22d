import { headerKey } from '../../formats/headers';
import type { TableSpec } from '../../formats/table';
import { Refusal } from '../../model/faults';
import { columnsOfPattern, matchPattern, namedFolders } from '../../model/settings/path-pattern';
import { slashed } from '../../storage/globs';
import { type JobFile, sheetOf } from './job-file';

function givable({ columns }: TableSpec): TableSpec['columns'] {
  return columns.filter(({ kind, isId }) => kind === 'text' || isId);
}

/** The column that a name means, as a header would. */
function columnNamed(name: string, table: TableSpec): string | undefined {
  const isMeant = (known: string): boolean => headerKey(known) === headerKey(name);
  const texts = givable(table);
  return (texts.find((one) => isMeant(one.name)) ?? texts.find(({ aliases }) => aliases?.some(isMeant)))?.name;
}

export function checkPattern(pattern: string | undefined, table: TableSpec): void {
  const unknown = columnsOfPattern(pattern ?? '').find((name) => !columnNamed(name, table));
  if (unknown === undefined) return;
  const names = givable(table).map(({ name }) => `{${name}}`);
  throw new Refusal(
    `--path-pattern ${pattern}: a path cannot give {${unknown}}. Of the ${table.subject} it can give ${names.join(', ')}. ` +
      'Write * for a part that does not matter.',
  );
}

/** Unless the pattern speaks of them, `413.zip` counts as the folder `413`, and a sheet has its workbook's path. */
function pathSeenBy(pattern: string, file: JobFile): string {
  const sheet = sheetOf(file);
  const sheetName = sheet && /\.xls[xm]\//i.test(pattern) ? `/${sheet.sheet.name}` : '';
  const { path, part } = sheet?.whole ?? file;
  const isAsFolder = part && !/\.zip\//i.test(pattern);
  const seen = isAsFolder ? part.whole.path.slice(0, -'.zip'.length) + path.slice(part.whole.path.length) : path;
  return slashed(seen) + sheetName;
}

/** A pattern may be for some of the files only, but one that fits none is mistyped. */
export function checkMatchesSome(pattern: string, files: readonly JobFile[]): void {
  const readable = files.filter(({ fault }) => !fault);
  if (readable.length === 0 || readable.some((file) => matchPattern(pattern, pathSeenBy(pattern, file)))) return;
  throw new Refusal(`--path-pattern ${pattern} matches the end of no file's path, such as ${readable[0]!.path}.`);
}

/** What a file's path says of its rows, by column. The pattern wins over `Name=value` folders. */
export function givenBy(file: JobFile, table: TableSpec, pattern?: string): Record<string, string> | undefined {
  if (!pattern && !file.path.includes('=')) return undefined;
  const matched = pattern ? matchPattern(pattern, pathSeenBy(pattern, file)) : undefined;
  const given = [...namedFolders(pathSeenBy('', file)), ...Object.entries(matched ?? {})].flatMap(([name, value]) => {
    const column = columnNamed(name, table);
    return column ? [[column, value.trim()]] : [];
  });
  return given.length > 0 ? Object.fromEntries(given) : undefined;
}

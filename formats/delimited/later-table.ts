/** A header in the middle of a file starts another table, whose columns may stand elsewhere. */
import { BadInput } from '../../model/faults';
import { quoted, quotedList } from '../cell-text';
import { timeColumnOf } from '../column-plan';
import { headerKey, indexOfName, matchChannels, matchHeader } from '../headers';
import type { Channel, ColumnPlan, ColumnSource, Delimited, FileTable } from '../layout';
import { usedIndexes, withRemarks } from '../remark-plan';
import { isTimeLike } from './shapes';

export type DelimitedTable = FileTable & { container: Delimited };

const TIME_PART = /^(?:date|time|hour|timestamp|datetime)$/;

/** Whether some cells are a header for the kind of table that the file's first is. */
export function isLaterHeader(cells: readonly string[], { header, sought, channels }: FileTable): boolean {
  const keys = new Set(header.map(headerKey).filter(Boolean));
  const known = new Set(cells.map(headerKey).filter((key) => keys.has(key))).size;
  if (known > 0 && known === keys.size) return true;
  // Such a table's rows hold no time, so an id such as `timestamp1` would pass for the name of one.
  if (channels?.headings === 'timestamps') return false;
  if (!sought || cells.filter(Boolean).length < 2 || cells.some(isTimeLike)) return false;
  if (known === 0 && timeColumnOf(sought) < 0) return false;
  const matches = matchHeader(cells, sought, sought.options);
  const time = matches[timeColumnOf(sought)];
  // Without a time, as among devices, a row may well hold a word or two that name columns.
  if (!time) return sought.columns.every(({ optional }, column) => optional || matches[column]!.length > 0);
  return time.length > 0 || known > Math.max(1, keys.size / 2);
}

/** Finds the first table's columns under a later header. Throws if one is missing. */
export function laterTable(
  first: DelimitedTable,
  names: readonly string[],
  unitRows: readonly (readonly string[])[],
  file: string,
): DelimitedTable {
  const { container, sought } = first;
  const cells = container.rowNames ? ['', ...names] : names;
  const filled = cells.findLastIndex(Boolean) + 1;
  const isSame =
    cells.slice(0, filled).map(headerKey).join() ===
    first.header
      .slice(0, first.header.findLastIndex(Boolean) + 1)
      .map(headerKey)
      .join();
  if (!sought || (isSame && (unitRows.length === 0 || first.channels?.headings))) return first;

  const header = isSame ? first.header : cells.slice(0, filled);
  const refuse = (cause: string): never => {
    throw new BadInput(
      `${file} has a later header that ${cause}: ${quotedList(header)}. Save each table as a file of its own.`,
    );
  };
  if (first.channels?.headings) refuse('has other columns than the first');
  const matches = matchHeader(header, sought, sought.options);
  const parts = (names: readonly string[]): number => names.filter((name) => TIME_PART.test(headerKey(name))).length;
  if (parts(header) > Math.max(1, parts(first.header))) refuse('parts the date from the time of day');
  function follow(index: number, column?: number): number {
    if (isSame) return index;
    const name = first.header[index]!;
    const [matched, rival] = column === undefined ? [] : matches[column]!;
    const same = indexOfName(header, name);
    if (rival !== undefined) refuse(`has two columns for ${quoted(name)}`);
    return same >= 0 ? same : (matched ?? refuse(`lacks ${quoted(name)}`));
  }

  const sources = first.sources.map(({ unit: _, unitIndex: __, ...source }, column): ColumnSource => {
    const { end } = source;
    if (end) source.end = { ...end, index: follow(end.index), clockIndex: end.clockIndex && follow(end.clockIndex) };
    const { index, clockIndex } = source;
    if (clockIndex !== undefined) return { ...source, index: follow(index!), clockIndex: follow(clockIndex) };
    const [matched] = matches[column]!;
    if (index !== undefined)
      return {
        ...source,
        index: sought.columns[column]!.optional && matched === undefined ? undefined : follow(index, column),
      };
    const isChannels = column === first.channels?.nameColumn || column === first.channels?.valueColumn;
    const isNew = matched !== undefined && !isChannels && indexOfName(first.header, header[matched]!) < 0;
    return isNew ? { ...source, index: matched, given: undefined } : source;
  });
  const plan: ColumnPlan = { sources, channels: first.channels && { ...first.channels, columns: [] } };
  const head = { header, unitRows, rows: [] };
  if (plan.channels) {
    const taken = usedIndexes(withRemarks(plan, head, sought.options, []));
    plan.channels.columns = channelsUnder(header, new Set(taken), first);
    if (new Set(plan.channels.columns.map(({ name }) => name)).size < plan.channels.columns.length)
      refuse('names a channel twice');
  }
  const remarked = timeColumnOf(sought) < 0 ? plan : withRemarks(plan, head, sought.options, []);
  const status = first.status && { ...first.status, index: indexOfName(header, first.header[first.status.index]!) };
  const table = { container: { ...container, width: header.length }, header, sought, ...remarked };
  return status && status.index >= 0 ? { ...table, status } : table;
}

/** What the first table ignores stays ignored. A new column is a channel, since the devices may list it. */
function channelsUnder(header: readonly string[], taken: ReadonlySet<number>, first: FileTable): Channel[] {
  const names = first.channels!.columns.map(({ name }) => name);
  const known = new Map(matchChannels(header, names).map(({ index, name }) => [index, name]));
  const earlier = new Set(first.header.map(headerKey));
  return header.flatMap((cell, index) => {
    const name = known.get(index) ?? (cell === '' || earlier.has(headerKey(cell)) ? undefined : cell);
    return name === undefined || taken.has(index) ? [] : [{ index, name }];
  });
}

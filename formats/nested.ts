/** Columns that lie inside others, in JSON and Parquet. Each is named by its path, as `a.b.c`. */
import { isHeader, planColumns, readingColumnOf, withTimeByContent } from './column-plan';
import { indexOfName, matchChannels } from './headers';
import type { ColumnPlan } from './layout';
import type { Inquiry } from './table';

export type Path = string[];

export function nameOfPath(path: Path): string {
  return path.join('.').trim().normalize();
}

/** What `--column` and `--quality` name that could be a path, and that is no plain column. */
export function pathsAskedFor(plain: readonly string[], { options }: Inquiry): string[] {
  const names = [...Object.values(options.columns ?? {}), ...Object.keys(options.quality ?? {})];
  return names.filter((name) => /[.[]/.test(name) && indexOfName(plain, name) < 0);
}

/** The paths that count as columns: those that flags name, or else all that are in no list, to choose or to show. */
export function pathsToRead(plain: readonly string[], paths: readonly Path[], inquiry: Inquiry): Path[] {
  const names = paths.map(nameOfPath);
  const asked = new Set(pathsAskedFor(plain, inquiry).map((name) => indexOfName(names, name)));
  const named = paths.filter((_, index) => asked.has(index));
  if (isHeader([...plain, ...named.map(nameOfPath)], inquiry)) return named;
  return paths.filter((path, index) => asked.has(index) || !path.some((step) => /^\d+$/.test(step)));
}

/** As `planColumns`. Where no plain column is a channel, a channel is also the one path that ends in its name. */
export async function planNested(
  plain: readonly string[],
  paths: readonly Path[],
  sample: () => Promise<string[][]>,
  inquiry: Inquiry,
): Promise<ColumnPlan & { header: string[] }> {
  const header = [...plain, ...paths.map(nameOfPath)];
  const { wide } = inquiry.spec;
  const isOpen = wide !== undefined && !isHeader(header, inquiry);
  const ends = isOpen
    ? matchChannels(
        paths.map((path) => path.at(-1)!),
        wide.names,
      )
    : [];
  const channelOf = new Map(ends.map(({ index, name }) => [nameOfPath(paths[index]!), name]));
  const asked =
    ends.length > 0
      ? { ...inquiry, spec: { ...inquiry.spec, wide: { ...wide!, names: [...channelOf.keys()], channelOf } } }
      : inquiry;
  const isNamed = isHeader(header, asked);
  const rows = isNamed || readingColumnOf(asked.spec) >= 0 ? await sample() : [];
  const timed = isNamed ? undefined : withTimeByContent(header, rows, asked);
  return { header, ...planColumns({ header, unitRows: [], rows }, timed ?? asked) };
}

/** `--path-pattern '{SensorId}/{ChannelId}.csv'`, and folders such as `ChannelId=t1/`. */

const BLANK = /(\{[^{}/]+\}|\*)/;
/** Matching takes a time that grows as a name's length to this power. */
const MAX_BLANKS_IN_A_NAME = 5;
/** What Hive and Spark call the folder of a null. */
const NULL_FOLDER = '__HIVE_DEFAULT_PARTITION__';

/** The columns that a pattern names, in order. */
export function columnsOfPattern(pattern: string): string[] {
  return [...pattern.matchAll(/\{([^{}/]+)\}/g)].map(([, name]) => name!);
}

export function isPathPattern(pattern: string): boolean {
  const columns = columnsOfPattern(pattern).map((name) => name.toLowerCase());
  const isSound = (name: string): boolean => {
    const pieces = name.split(BLANK);
    const areApart = pieces.slice(1, -1).every((piece) => piece !== '');
    return areApart && pieces.length <= 2 * MAX_BLANKS_IN_A_NAME + 1 && !/[{}]/.test(name.replace(/\{[^{}]+\}/g, ''));
  };
  return columns.length > 0 && new Set(columns).size === columns.length && pattern.split('/').every(isSound);
}

/**
 * What the end of a path has for each of the pattern's columns, if it matches. A column takes as much as it can, and a
 * `*` as little. `.csv` also matches `.CSV.gz`.
 */
export function matchPattern(pattern: string, path: string): Record<string, string> | undefined {
  const pieces = pattern
    .replace(/^\.?\//, '')
    .normalize()
    .split(BLANK)
    .map((piece, index) => {
      if (index % 2 === 0) return piece.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
      return piece === '*' ? '[^/]*?' : '([^/]+)';
    });
  const name = /\.gz$/i.test(pattern) ? path : path.replace(/\.gz$/i, '');
  const found = new RegExp(`(?:^|/)${pieces.join('')}$`, 'i').exec(name.normalize());
  return found
    ? Object.fromEntries(columnsOfPattern(pattern).map((column, at) => [column, found[at + 1]!]))
    : undefined;
}

/** Hive escapes some characters as `%2F`. A `%` that starts no such escape stands for itself. */
function unescaped(value: string): string {
  return value.replace(/(%[\da-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });
}

/** The `Name=value` folders of a path, from the outermost. */
export function namedFolders(path: string): [name: string, value: string][] {
  if (!path.includes('=')) return [];
  return path
    .split('/')
    .slice(0, -1)
    .flatMap((folder): [string, string][] => {
      const [, name, value] = /^([^=]+)=(.+)$/s.exec(folder) ?? [];
      return name && value && value !== NULL_FOLDER ? [[name, unescaped(value).normalize()]] : [];
    });
}

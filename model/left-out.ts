import { escaped } from './escapes';
import { warningOf } from './notices/table';
import { grouped } from './text';

/** What an input folder holds that is not read, and the one warning about it. */

export const LEFT_OUT_REASONS = {
  extension: 'another extension',
  readme: 'named like a README',
  underscore: 'a name that starts with _',
  'other-workbook': 'a workbook of another kind than .xlsx',
  'dangling-link': 'a dangling link',
  'link-loop': 'a loop of links',
  pipe: 'a pipe',
  special: 'a socket or a device',
  'name-clash': 'a name that is not UTF-8, and is spelled like another',
  'inner-archive': 'an archive inside an archive, so unpack the outer one',
  archived: 'archived in S3, so it counts as gone until it is restored',
} as const;

export type LeftOutReason = keyof typeof LEFT_OUT_REASONS;

export interface LeftOut {
  path: string;
  reason: LeftOutReason;
  /** It is a doubt, and no warning. */
  mayBeData?: true;
}

/** The warning passes through Temporal, so its length must not follow the number of files. */
const NAMED_FOR_EACH_REASON = 10;
const LONGEST_PATH = 200;

export function extensionOf(path: string): string {
  return /\.[a-z\d]{1,10}(\.gz)?$/i.exec(path)?.[0] ?? '';
}

/** One of each extension comes first, so that a thousand pictures do not hide the one workbook. */
function namesOf(paths: readonly string[]): string {
  const samples = new Map(paths.toReversed().map((path) => [extensionOf(path), path]));
  const chosen = new Set([...new Set([...samples.values(), ...paths])].slice(0, NAMED_FOR_EACH_REASON));
  const names = paths
    .filter((path) => chosen.has(path))
    .map((path) => escaped(path.length > LONGEST_PATH ? `…${path.slice(-LONGEST_PATH)}` : path));
  return names.join(', ') + (paths.length > names.length ? ` and ${grouped(paths.length - names.length)} more` : '');
}

/** None, or one. */
export function leftOutWarnings(leftOut: readonly LeftOut[]): string[] {
  const reasons = new Map(leftOut.filter(({ mayBeData }) => !mayBeData).map(({ path, reason }) => [path, reason]));
  if (reasons.size === 0) return [];
  const pathsOf = (reason: string): string[] => [...reasons.keys()].filter((path) => reasons.get(path) === reason);
  const groups = Object.entries(LEFT_OUT_REASONS).flatMap(([reason, words]) => {
    const paths = pathsOf(reason);
    return paths.length > 0 ? [`${namesOf(paths)} (${words})`] : [];
  });
  const extension = pathsOf('extension').map(extensionOf).find(Boolean);
  const include = extension ? `*${extension}` : ['underscore', 'extension', 'readme'].flatMap(pathsOf)[0];
  return [warningOf('left-out', { count: reasons.size, groups, include })];
}

import { escaped } from './escapes';
import { counted, grouped } from './text';

/** What an input folder holds that is not read, and the one warning about it. */

const REASONS = {
  extension: 'another extension',
  readme: 'named like a README',
  'dangling-link': 'a dangling link',
  'link-loop': 'a loop of links',
  pipe: 'a pipe',
  special: 'a socket or a device',
  'name-clash': 'a name that is not UTF-8, and is spelled like another',
  'inner-archive': 'an archive inside an archive, so unpack the outer one',
  archived: 'archived in S3, so it counts as gone until it is restored',
} as const;

export type LeftOutReason = keyof typeof REASONS;

export interface LeftOut {
  path: string;
  reason: LeftOutReason;
}

/** The warning passes through Temporal, so its length must not follow the number of files. */
const NAMED_FOR_EACH_REASON = 10;
const LONGEST_PATH = 200;

function extensionOf(path: string): string {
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
  const reasons = new Map(leftOut.map(({ path, reason }) => [path, reason]));
  if (reasons.size === 0) return [];
  const pathsOf = (reason: string): string[] => [...reasons.keys()].filter((path) => reasons.get(path) === reason);
  const groups = Object.entries(REASONS).flatMap(([reason, words]) => {
    const paths = pathsOf(reason);
    return paths.length > 0 ? [`${namesOf(paths)} (${words})`] : [];
  });
  const includable = [...pathsOf('extension'), ...pathsOf('readme')];
  const extension = pathsOf('extension').map(extensionOf).find(Boolean);
  const example = extension ? `, as in --include '*${extension}'` : '';
  const remedy = includable.length > 0 ? `Add what holds data with --include${example}. ` : '';
  return [
    `${counted(reasons.size, 'file')} ${reasons.size === 1 ? 'is' : 'are'} not read: ${groups.join('; ')}. ` +
      `${remedy}What --exclude matches is left out without this warning.`,
  ];
}

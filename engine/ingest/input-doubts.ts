import { extensionOf, LEFT_OUT_REASONS, type LeftOut } from '../../model/left-out';
import { type Doubt, distinctDoubts, doubtOf } from '../../model/notices/table';
import type { CommonSettings } from '../../model/settings/common';
import { causeOfFault, type ReadFile } from './file-account';

/** The doubts that hold for every run, until their files are mended or excluded. Which days they bear on is not known. */
export function inputDoubts(
  files: readonly ReadFile[],
  leftOut: readonly LeftOut[],
  { maxRejects, exclude }: Pick<CommonSettings, 'maxRejects' | 'exclude'>,
): Doubt[] {
  const unread = files.flatMap((read) => {
    const [{ path }, cause] = [read.file, causeOfFault(read, maxRejects)];
    if (cause === undefined) return [];
    const located = `${cause.includes(path) ? '' : `${path}: `}${cause.replace(/\.$/, '')}.`;
    return doubtOf(read.isNearFit ? 'nearly-fits' : 'unreadable-file', path, { path, exclude, cause: located });
  });
  const unreached = leftOut
    .filter(({ mayBeData }) => mayBeData)
    .map(({ path, reason }) => {
      if (reason !== 'extension')
        return doubtOf('unreachable-file', path, { path, exclude, reason: LEFT_OUT_REASONS[reason] });
      const glob = `*${extensionOf(path)}`;
      return doubtOf('other-extension', glob, { example: path, path: glob, exclude });
    });
  return distinctDoubts([...unread, ...unreached]);
}

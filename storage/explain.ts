import { codeOf, messageOf } from '../model/faults';

const CAUSES: Readonly<Record<string, string>> = {
  ENOSPC: 'The disk is full',
  EDQUOT: 'The disk quota is used up',
  EFBIG: 'A file grew past the size that the system allows',
  EROFS: 'The file system is read-only',
  EACCES: 'Permission was denied',
  EPERM: 'Permission was denied',
  EISDIR: 'A folder stands where a file belongs',
  ENOTDIR: 'A file stands where a folder belongs',
  EEXIST: 'A file stands where a folder belongs',
  EXDEV: 'The output folder spans several file systems, so files cannot be moved within it',
};

/** An error's message, with a system error's cause put first and in words. */
export function explain(error: unknown): string {
  const cause = CAUSES[codeOf(error) ?? ''];
  // A rename names the lease's scratch file first, which means nothing to the user and differs on every attempt.
  const message = messageOf(error).replace(/'[^']*[\\/]_slotflow[\\/]leases[\\/][^']*' -> /, '');
  return cause ? `${cause} (${message}).` : message;
}

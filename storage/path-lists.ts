import { Refusal } from '../model/faults';
import type { Options } from '../model/settings/option';
import { draftRecord, LEDGER, openStore, readRecord } from './output-folder';
import { shortDigest } from './owner';
import { type Holder, withLease } from './store';

/**
 * A shell may expand a glob to thousands of paths, which is too much to pass through Temporal with every activity.
 * There, such a list is one path: that of a record in the output's ledger, which is named after the list's digest.
 */

/** By the path that stands for each. */
export type PathLists = ReadonlyMap<string, readonly unknown[]>;

const MAX_LIST_LENGTH = 8000;
const LIST_KEY = new RegExp(`${LEDGER}/lists/[\\da-f]{16}\\.json$`);

/** Replaces the long lists, or only those whose path `isKnown`. */
export function shortenLists<Given extends object>(
  options: Options,
  settings: Given,
  isKnown: (path: string) => boolean = () => true,
): { settings: Given; lists: PathLists } {
  const { output } = settings as { output?: string };
  const lists = new Map<string, unknown[]>();
  const entries = Object.entries(settings).map(([key, value]) => {
    const text = output && options[key]?.path && Array.isArray(value) ? JSON.stringify(value) : '';
    const path = text.length > MAX_LIST_LENGTH && `${output}/${LEDGER}/lists/${shortDigest(text)}.json`;
    if (!path || !isKnown(path)) return [key, value];
    lists.set(path, value);
    return [key, [path]];
  });
  return { settings: Object.fromEntries(entries), lists };
}

/** Lets other workers and later runs find the lists. */
export async function saveLists(output: string, lists: PathLists, holder: Holder): Promise<void> {
  if (lists.size === 0) return;
  await withLease(openStore(output), 'lists', holder, (lease) =>
    lease.publish([[...lists].map(([path, list]) => draftRecord(lease, LIST_KEY.exec(path)![0], { list }))]),
  );
}

/** The caller has checked its access to the output, and then checks that to the paths. */
export async function expandLists<Given extends object>(settings: Given, known?: PathLists): Promise<Given> {
  const { output } = settings as { output?: string };
  const expanded = { ...settings } as Record<string, unknown>;
  for (const [name, value] of Object.entries(settings)) {
    const path = Array.isArray(value) && value.length === 1 && typeof value[0] === 'string' ? value[0] : '';
    const key = LIST_KEY.exec(path.replaceAll('\\', '/'))?.[0];
    if (!key || !output) continue;
    expanded[name] = known?.get(path) ?? (await readRecord<{ list: unknown[] }>(openStore(output), key))?.list;
    if (!expanded[name]) throw new Refusal(`${path} stood for a long list of paths, and is gone. Give "${name}" anew.`);
  }
  return expanded as Given;
}

import { Refusal } from '../../model/faults';
import type { MeasureSettings } from '../../model/rooms/measure-settings';
import { DAMAGED, inspectRecord, LEDGER, openStore } from '../../storage/output-folder';

const WITHIN_ROLLUP = /^(.*)[\\/](?:15min(?:[\\/]date=.*)?|ranges[\\/][\d-]{10}_[\d-]{10}(?:[\\/].*)?)[\\/]?$/s;

/** The measures of the rollups that some files or folders are, or are in. Undefined if those have none. */
export async function findMeasures(paths: readonly string[], areFiles: boolean): Promise<MeasureSettings['measures']> {
  const folders = new Set(paths.flatMap((path) => WITHIN_ROLLUP.exec(path)?.[1] ?? (areFiles ? [] : path)));
  const found = new Map<string, { name: string; keys: object; folder: string }>();
  for (const folder of folders) {
    const record = await inspectRecord<{ settings?: MeasureSettings }>(openStore(folder), `${LEDGER}/folder.json`);
    if (record === DAMAGED) continue;
    for (const [name, keys] of Object.entries(record?.settings?.measures ?? {})) {
      const other = found.get(name.toLowerCase());
      const sorted = (one: object): string => String(Object.entries(one).sort());
      if (other && sorted(other.keys) !== sorted(keys))
        throw new Refusal(
          `${other.folder} and ${folder} declare the measure "${name}" differently. Give one at a time.`,
        );
      found.set(name.toLowerCase(), { name, keys, folder });
    }
  }
  return found.size > 0
    ? Object.fromEntries([...found.values()].map(({ name, keys }) => [name, { ...keys }]))
    : undefined;
}

/** An option that names what no file has is mistyped, and the files would be read as if it had not been given. */
import { quoted, quotedList } from '../../formats/cell-text';
import { indexOfName } from '../../formats/headers';
import { totalRows } from '../../model/accounting';
import { mapConcurrently } from '../../model/concurrency';
import { Refusal } from '../../model/faults';
import type { SourceSettings } from '../../model/settings/common';
import { readOptionsOf } from '../../model/settings/reading';
import { nearestName } from '../../model/text';
import type { Attempt } from '../threads/attempt';
import { type OpenedFile, type ReadFile, rowsOf } from './file-account';
import { type InputSpec, OPENING } from './inputs';
import { holdsMessages, type JobFile, sheetOf } from './job-file';
import { isSameSheet } from './parts';
import { checkMatchesSome } from './path-columns';

type Opened = Omit<OpenedFile, 'splits'>;
type Choices = Pick<SourceSettings, 'column' | 'quality' | 'sheet' | 'pathPattern'>;

interface Slip {
  key: keyof Choices;
  /** As it was given, and the name in that which the files lack. */
  given: string;
  name: string;
  known: string[];
}

const hasRows = (read: ReadFile): boolean => totalRows(rowsOf(read)) > 0;

function slipIn(choices: Choices, files: readonly Opened[], others: readonly Opened[]): Slip | undefined {
  const headersOf = (some: readonly Opened[]): string[] => [
    ...new Set(some.flatMap(({ layout }) => layout?.header ?? [])),
  ];
  const { column = {}, quality = {} } = choices;
  for (const [own, name] of Object.entries(column)) {
    const known = headersOf([...files, ...others]).filter(Boolean);
    if (indexOfName(known, name.trim().normalize()) < 0) return { key: 'column', given: `${own}=${name}`, name, known };
  }
  for (const name of Object.keys(quality)) {
    const known = headersOf(files).filter(Boolean);
    if (indexOfName(known, name) < 0) return { key: 'quality', given: name, name, known };
  }
  return undefined;
}

function refusalOf({ key, given, name, known }: Slip, files: readonly Opened[], source?: string): Refusal {
  const thing = key === 'sheet' ? 'sheet' : 'column';
  const nearest = nearestName(name, known);
  const listed = known.length > 0 ? ` Their ${thing}s are ${quotedList(known)}.` : '';
  const fault = files.find((one) => one.fault && !one.file.sheets)?.fault;
  const remedy = source
    ? `Correct or remove "${key}" in the source of ${source}.`
    : `Correct it, or drop it: --unset ${key} makes a folder forget it.`;
  return new Refusal(
    `--${key} ${given} matches none of the files: none has a ${thing} ${quoted(name)}.` +
      `${nearest ? ` Did you mean ${quoted(nearest)}?` : listed} ${remedy}` +
      (fault ? ` It may be in a file that is unreadable: ${fault}` : ''),
  );
}

/** The listing alone shows this. */
export function checkSheets(files: readonly JobFile[], { sheet = [] }: Choices): void {
  const known = [...new Set(files.flatMap((file) => sheetOf(file)?.sheet.name ?? file.sheets ?? []))];
  const name = sheet.find((one) => !known.some((other) => isSameSheet(one, other)));
  if (name === undefined) return;
  throw refusalOf(
    { key: 'sheet', given: name, name, known },
    files.map((file) => ({ file, fault: file.fault })),
  );
}

/**
 * Refuses a `--column`, `--quality` or `--sheet` that matches none of the files, unless none has rows.
 * `others` are the files of the job's smaller inputs, such as the devices, which `--column` may be meant for.
 */
export function checkOptions(files: readonly ReadFile[], settings: Choices, others: readonly Opened[] = []): void {
  // The options may be meant for the messages, whose own keys are gone.
  if (files.some(({ file }) => holdsMessages(file))) return;
  const isAnyRead = files.some(hasRows);
  if (isAnyRead || files.some(({ file }) => file.sheets))
    checkSheets(
      files.map(({ file }) => file),
      settings,
    );
  if (settings.pathPattern)
    checkMatchesSome(
      settings.pathPattern,
      files.map(({ file }) => file),
    );
  const slip = isAnyRead && slipIn(settings, files, others);
  if (slip) throw refusalOf(slip, files);

  const bySource = new Map<string, ReadFile[]>();
  for (const read of files) {
    const key = read.file.settings && JSON.stringify(read.file.settings);
    if (key && !bySource.get(key)?.push(read)) bySource.set(key, [read]);
  }
  for (const some of bySource.values()) {
    const { path, settings: own } = some[0]!.file;
    const ownSlip = some.some(hasRows) && slipIn(own!, some, []);
    if (ownSlip) throw refusalOf(ownSlip, some, path);
  }
}

/** The `others` of `checkOptions`. `listed` has the files of each input. It opens none unless `--column` is given. */
export async function openSmallInputs(
  { threads, signal }: Attempt,
  inputs: readonly InputSpec[],
  listed: readonly (readonly JobFile[])[],
  settings: SourceSettings,
): Promise<Opened[]> {
  if (!settings.column) return [];
  const shared = { options: readOptionsOf(settings), splitBytes: Number.POSITIVE_INFINITY };
  const requests = inputs
    .slice(0, -1)
    .flatMap(({ table }, i) => listed[i]!.map((file) => ({ ...shared, file, table })));
  return mapConcurrently(requests, threads.count, (request) => threads.run(OPENING.openFile, request, signal));
}

import { copyCell } from '../../formats/text-writer';
import { Refusal } from '../../model/faults';
import type { Publish } from '../../model/night/settings';
import { publishCommand } from '../../model/notices/services';
import { isCopyOf } from '../../storage/identity';
import { lastPublished, readFigures } from './postgres/days';
import { readOwner } from './postgres/owner';
import type { Session } from './postgres/session';
import type { FoundTable } from './postgres/tables';
import type { Source } from './source';

/** A schema belongs to one output folder. Two that shared it would delete each other's rows, day by day. */

/** A few, since the newest may have been rebuilt from late readings. */
const COMPARED_DAYS = 5;

/** A day may have been rebuilt by newer rules since it was published, so most of its rows must agree, not all. */
async function hasSameRows(
  session: Session,
  found: readonly FoundTable[],
  source: Source,
  date: string,
): Promise<boolean> {
  const { table, columns } = source.witness!;
  const read = await (await source.dayOn(date))?.read([table]);
  if (!read || 'flaw' in read) return false;
  const held = await readFigures(session, found, table, columns, date);
  const places = held.columns.map((name) => table.columns.findIndex((column) => column.name === name));
  const lines = String(Buffer.concat(read.texts.get(table) ?? [])).split('\n');
  const own = new Set(lines.map((line) => line.split('\t')).map((cells) => places.map((i) => cells[i]).join('\t')));
  const same = held.rows.filter((row) =>
    own.has(row.map((cell) => (cell === null ? '\\N' : copyCell(cell))).join('\t')),
  );
  return same.length * 2 > held.rows.length;
}

/** Tables that name no owner are taken on by the folder that filled them, or by any while they hold no readings. */
async function mayTakeOn(session: Session, found: readonly FoundTable[], source: Source): Promise<boolean> {
  if (!source.witness) return !found.some(({ isOurs }) => isOurs);
  const days = await lastPublished(session, found, source.witness.table, COMPARED_DAYS);
  if (days.length === 0) return true;
  if (!source.identity.hadRuns || !source.dates.includes(days[0]!.date)) return false;
  for (const { date, builtAt } of days) {
    if (builtAt && builtAt.toISOString() === (await source.dayOn(date))?.builtAt) return true;
    if (await hasSameRows(session, found, source, date)) return true;
  }
  return false;
}

async function objectionTo(
  session: Session,
  found: readonly FoundTable[],
  source: Source,
): Promise<string | undefined> {
  const { output, identity } = source;
  const owner = await readOwner(session, found);
  if (!owner) return (await mayTakeOn(session, found, source)) ? undefined : 'holds the rows of another output folder';
  if (owner.id !== identity.id)
    return `belongs to ${owner.output === output ? 'an earlier' : 'the'} output folder at ${owner.output}`;
  const isCopy = await isCopyOf(owner.output, owner.id, output);
  return isCopy ? `belongs to the output folder at ${owner.output}, of which this is a copy` : undefined;
}

/** Refuses a folder that the schema does not belong to. It changes nothing. */
export async function checkOwner(
  session: Session,
  found: readonly FoundTable[],
  publish: Publish,
  source: Source,
): Promise<void> {
  const objection = await objectionTo(session, found, source);
  if (!objection) return;
  throw new Refusal(
    `The schema "${publish.schema}" ${objection}. Publishing ${source.output} would delete its rows for each day ` +
      'that both have. Give this folder a "schema" of its own under "publish", or take this one over with: ' +
      publishCommand('--adopt', source.output, publish),
  );
}

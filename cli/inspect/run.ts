import { excessOfRejects } from '../../model/accounting';
import { BadInput, Refusal } from '../../model/faults';
import { DEFAULT_MAX_REJECTS, resolveColumns } from '../../model/settings/common';
import { READINGS } from '../../pipelines/rooms/tables';
import { statOf } from '../../storage/disk';
import { findInput, withInput } from '../../storage/input-files';
import { note, print, printable, printJson, warn } from '../terminal';
import { type Findings, findingsOf, printFindings } from './findings';
import { KNOWN_TABLES, recognise } from './recognise';
import type { InspectSettings } from './settings';
import { starterDevices, starterSettings } from './starters';
import { Survey } from './survey';

/** Reads one file to its end, as a job would, and tells what it found. It starts no server and writes no file. */
export async function runInspect(
  path: string,
  { settings, json }: { settings: InspectSettings; json: boolean },
): Promise<void> {
  const file = await findInput(path);
  if (!file)
    throw new Refusal(statOf(path) ? `${path} is not a file. Name one file to inspect.` : `There is no file ${path}.`);
  if (settings.starter && json)
    throw new Refusal('--starter prints a file of its own kind, so it cannot go with --json.');
  const names = new Set(KNOWN_TABLES.flatMap(({ columns }) => columns.map(({ name }) => name)));
  const options = {
    zone: settings.zone,
    dateOrder: settings.dateOrder,
    decimalMark: settings.decimalMark,
    columns: resolveColumns(settings.column, [...names]),
  };

  const { table, survey } = await withInput(file, async (source) => {
    const table = await recognise(source, options);
    return { table, survey: await Survey.of(source, table) };
  });
  const findings = findingsOf(path, table, survey);
  const { notices } = table.layout;
  const fault = survey.fault ?? faultOfRows(findings, settings.maxRejects ?? DEFAULT_MAX_REJECTS);

  if (settings.starter) {
    if (findings.table !== READINGS.subject)
      throw new Refusal(`--starter needs a file of readings, and ${path} holds ${findings.table}.`);
    const text = (settings.starter === 'devices' ? starterDevices : starterSettings)(
      path,
      table.layout,
      survey,
      settings,
    );
    print(process.stdout.isTTY ? printable(text) : text);
    if (settings.starter === 'devices')
      note('The types, rooms and units are guesses. Check each before you use the file.');
  } else if (json) printJson({ ...findings, notices, unreadable: fault });
  else printFindings(findings);

  for (const notice of notices) warn(notice);
  if (fault) throw new BadInput(fault);
}

function faultOfRows({ file, rows, rejects }: Findings, maxRejects: string): string | undefined {
  if (rows.total > 0 && rows.rejected === rows.total) return `${file} is unreadable: none of its rows can be parsed.`;
  const byReason = Object.entries(rows.rejectedByReason).map(([reason, count]) => {
    const lines = rejects.filter((reject) => reject.reason === reason).map(({ line }) => line);
    return { file, version: '', reason, count, lines };
  });
  const excess = excessOfRejects(byReason, rows.total, maxRejects);
  return excess && `${file} is unreadable: ${excess}.`;
}

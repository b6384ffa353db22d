/** Writes workbooks as Excel does, for the benchmark, the fuzzer and the tests. */
import { zipSync } from 'fflate';
import { DAY_MS } from '../model/calendar';

/** A date is wall-clock time in its UTC fields. `xml` is a whole `<c>` element. */
export type WorkbookCell = string | number | boolean | Date | { xml: string } | undefined;
export type Sheets = Record<string, Iterable<readonly WorkbookCell[]>>;

const SCHEMAS = 'http://schemas.openxmlformats.org';
const MAIN = `xmlns="${SCHEMAS}/spreadsheetml/2006/main"`;
const RELATIONS = `${SCHEMAS}/officeDocument/2006/relationships`;
const PROLOGUE = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\r\n';

function escaped(text: string): string {
  return text.replace(/[&<>"]/g, (char) => `&#${char.charCodeAt(0)};`);
}

function links(targets: readonly [kind: string, target: string][]): string {
  const all = targets.map(
    ([kind, target], index) => `<Relationship Id="rId${index + 1}" Type="${RELATIONS}/${kind}" Target="${target}"/>`,
  );
  return `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${all.join('')}</Relationships>`;
}

/** Style 0 is plain, 1 is a date with its time, and those from 2 on are `formats`. */
function styles(formats: readonly string[]): string {
  const own = formats.map((code, index) => `<numFmt numFmtId="${164 + index}" formatCode="${escaped(code)}"/>`);
  const used = [0, 22, ...formats.map((_, index) => 164 + index)].map((id) => `<xf numFmtId="${id}"/>`);
  return `<styleSheet ${MAIN}><numFmts>${own.join('')}</numFmts><cellXfs>${used.join('')}</cellXfs></styleSheet>`;
}

/** A workbook's XML, by the part's name. A sheet may have 26 columns. */
export function workbookParts(
  sheets: Sheets,
  { from1904 = false, formats = [] }: { from1904?: boolean; formats?: readonly string[] } = {},
): Record<string, string> {
  const strings = new Map<string, number>();
  function cellXml(cell: WorkbookCell, place: string): string {
    if (cell === undefined) return '';
    if (typeof cell === 'number') return `<c r="${place}"><v>${cell}</v></c>`;
    if (typeof cell === 'boolean') return `<c r="${place}" t="b"><v>${Number(cell)}</v></c>`;
    if (typeof cell === 'string') {
      if (!strings.has(cell)) strings.set(cell, strings.size);
      return `<c r="${place}" t="s"><v>${strings.get(cell)}</v></c>`;
    }
    if ('xml' in cell) return cell.xml;
    return `<c r="${place}" s="1"><v>${cell.getTime() / DAY_MS + (from1904 ? 24_107 : 25_569)}</v></c>`;
  }
  const sheetParts = Object.values(sheets).map((rows, sheet) => {
    const xml = Array.from(rows, (cells, row) => {
      const inner = cells.map((cell, column) => cellXml(cell, `${String.fromCharCode(65 + column)}${row + 1}`));
      return cells.length === 0 ? '' : `<row r="${row + 1}">${inner.join('')}</row>`;
    });
    return [
      `xl/worksheets/sheet${sheet + 1}.xml`,
      `<worksheet ${MAIN}><sheetData>${xml.join('')}</sheetData></worksheet>`,
    ];
  });
  const names = Object.keys(sheets);
  const tabs = names.map((name, at) => `<sheet name="${escaped(name)}" sheetId="${at + 1}" r:id="rId${at + 1}"/>`);
  const texts = [...strings.keys()].map((text) => `<si><t xml:space="preserve">${escaped(text)}</t></si>`);
  const parts: Record<string, string> = {
    '_rels/.rels': links([['officeDocument', 'xl/workbook.xml']]),
    'xl/workbook.xml': `<workbook ${MAIN} xmlns:r="${RELATIONS}"><workbookPr date1904="${Number(from1904)}"/><sheets>${tabs.join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': links([
      ...names.map((_, at): [string, string] => ['worksheet', `worksheets/sheet${at + 1}.xml`]),
      ['styles', 'styles.xml'],
      ['sharedStrings', 'sharedStrings.xml'],
    ]),
    'xl/styles.xml': styles(formats),
    'xl/sharedStrings.xml': `<sst ${MAIN}>${texts.join('')}</sst>`,
    ...Object.fromEntries(sheetParts),
  };
  return Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, PROLOGUE + xml]));
}

/** Level 0 stores the files as they are. */
export function zipOf(files: Record<string, string | Uint8Array>, level: 0 | 1 | 6 = 6): Buffer {
  const members = Object.entries(files).map(([name, content]) => [name, Buffer.from(content)]);
  return Buffer.from(zipSync(Object.fromEntries(members), { level, mtime: '2024-01-01' }));
}

export function workbookOf(...what: Parameters<typeof workbookParts>): Buffer {
  return zipOf(workbookParts(...what));
}

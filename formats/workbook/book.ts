import { posix } from 'node:path';
import type { ByteSource } from '../../model/byte-source';
import { BadInput } from '../../model/faults';
import { damagedArchive, MAX_MEMBERS, type Member, readDirectory } from '../zip/directory';
import { parseWhole } from './xml';

/** What all the sheets of a workbook share. It is plain JSON data, as a `Sheet` is. */
export interface Book {
  /** Whether its days count from 1904, as on early Macs, and not from 1900. */
  from1904: boolean;
  /** Its writer asks for all formulas to be calculated when it is opened, so their stored results may be stand-ins. */
  needsCalculation?: boolean;
  strings?: Member;
  styles?: Member;
}

export interface Sheet {
  name: string;
  part: Member;
  book: Book;
}

type Parts = ReadonlyMap<string, Member>;

interface Link {
  id: string;
  /** The last word of its type, such as `worksheet`. */
  kind: string;
  target?: Member;
}

/** What a part refers to. The name `''` stands for the package itself. */
async function linksOf(source: ByteSource, parts: Parts, name: string): Promise<Link[]> {
  const folder = posix.dirname(name);
  const list = parts.get(posix.join(folder, '_rels', `${posix.basename(name)}.rels`).toLowerCase());
  const links: Link[] = [];
  if (!list) return links;
  await parseWhole(source, list, {
    open(element, { Id = '', Type = '', Target = '' }): void {
      if (element !== 'Relationship' || links.length === MAX_MEMBERS) return;
      const path = posix.resolve('/', folder, Target.replaceAll('\\', '/')).slice(1);
      links.push({ id: Id, kind: posix.basename(Type), target: parts.get(path.toLowerCase()) });
    },
  });
  return links;
}

async function checkIsZip(source: ByteSource): Promise<void> {
  const start = Buffer.alloc(4);
  await source.read(start, 0);
  if (start.toString('hex') !== 'd0cf11e0') return;
  throw new BadInput(
    `${source.name} is protected by a password, or is in Excel's old .xls format. Save it as .xlsx without a password.`,
  );
}

/** The sheets that have cells, in the order of their tabs. Throws `BadInput` if the file is no sound workbook. */
export async function readSheets(source: ByteSource): Promise<Sheet[]> {
  await checkIsZip(source);
  const parts = new Map((await readDirectory(source)).map((part) => [part.name.toLowerCase(), part]));
  const targetOf = (links: Link[], kind: string): Member | undefined => links.find((one) => one.kind === kind)?.target;
  const main = targetOf(await linksOf(source, parts, ''), 'officeDocument') ?? parts.get('xl/workbook.xml');
  if (!main?.name.toLowerCase().endsWith('.xml'))
    throw new BadInput(`${source.name} is not an .xlsx workbook, whatever its name says. Save it as one, or as CSV.`);

  const links = await linksOf(source, parts, main.name);
  const byId = new Map(links.map((link) => [link.id, link]));
  const book: Book = { from1904: false, strings: targetOf(links, 'sharedStrings'), styles: targetOf(links, 'styles') };
  const sheets = new Map<string, Sheet>();
  await parseWhole(source, main, {
    open(element, attributes): void {
      const isSet = (key: string): boolean => ['1', 'true'].includes(attributes[key] ?? '');
      if (element === 'workbookPr') book.from1904 ||= isSet('date1904');
      if (element === 'calcPr') book.needsCalculation = isSet('fullCalcOnLoad');
      if (element !== 'sheet') return;
      const { name = '' } = attributes;
      const link = byId.get(Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1] ?? '');
      if (link && link.kind !== 'worksheet') return;
      if (!link?.target || sheets.has(name)) throw damagedArchive(source.name, 'a sheet is missing or listed twice');
      byId.delete(link.id);
      sheets.set(name, { name, part: link.target, book });
    },
  });
  if (sheets.size === 0) throw new BadInput(`${source.name} has no sheet with cells. Save its table as CSV.`);
  return [...sheets.values()];
}

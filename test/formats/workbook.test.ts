import { workbookOf, workbookParts, zipOf } from '../../bench/workbook';
import { readSheets } from '../../formats/workbook/book';
import { openSheet } from '../../formats/workbook/sheet';
import { readDirectory } from '../../formats/zip/directory';
import { openMember } from '../../formats/zip/member';
import { sourceOf } from './reading';

const SHEET = 'xl/worksheets/sheet1.xml';

async function textOf(source) {
  const pieces = [];
  for await (const piece of source.pieces()) pieces.push(piece);
  return Buffer.concat(pieces).toString().replace('\ufeff', '');
}

async function linesOf(bytes) {
  const book = sourceOf(bytes);
  const [sheet] = await readSheets(book);
  return (await textOf(openSheet(book, sheet, 'in.xlsx'))).split('\n').slice(0, -1);
}

async function memberText(bytes) {
  const archive = sourceOf(bytes);
  const [member] = await readDirectory(archive);
  return textOf(openMember(archive, member, `in.zip/${member.name}`));
}

const badInput = (cause) => ({ name: 'BadInput', message: expect.stringContaining(cause) });
const edited = (parts, name, edit) => zipOf({ ...parts, [name]: edit(parts[name]) });

describe('a sheet', () => {
  test.each([false, true])('has dates that are dates (1904: %s)', async (from1904) => {
    const times = Array.from({ length: 2000 }, (_, step) => new Date(Date.UTC(2024, 1, 28) + step * 450_250));
    const lines = await linesOf(workbookOf({ A: times.map((time) => [time]) }, { from1904 }));
    expect(lines).toEqual(times.map((time) => time.toISOString().replace(/(\.000)?Z/, '')));
  });

  test.each([
    ['dd/mm/yyyy', '45426', '2024-05-14'],
    ['dd/mm/yyyy', '45426.5', '2024-05-14T12:00:00'],
    ['[$-409]m/d/yy\\ h:mm\\ AM/PM;@', '45426.3854166666', '2024-05-14T09:15:00'],
    ['yyyy-mm-dd hh:mm', '45426.385416', '2024-05-14T09:15:00'],
    ['yyyy-mm-dd hh:mm:ss.000', '45426.385416655092', '2024-05-14T09:14:59.999'],
    ['yyyy"年"m"月"d"日"', '59', '1900-02-28'],
    ['h:mm:ss', '0.38541666666666669', '09:15:00'],
    ['h:mm', '45426.75', '2024-05-14T18:00:00'],
    ['[h]:mm', '1', '24:00:00'],
    ['dd/mm/yyyy', '-3', '########'],
    ['0.0 "days"', '20.100000000000001', '20.1'],
    ['[Red]0.00;[Blue]-0.00', '-1E-3', '-0.001'],
    ['0.0 kWh', '45426', '45426'],
    ['General', '12345678901234567890', '12345678901234567890'],
    ['000', '7', '007'],
    ['000;@', '7.0', '007'],
    ['yyyy-mm-dd hh:mm:ss', '45657.95833331203', '2024-12-31T23:00:00'],
  ])('spells a number in the format %s: %s is %s', async (format, typed, text) => {
    const cell = { xml: `<c s="2"><v>${typed}</v></c>` };
    expect(await linesOf(workbookOf({ A: [[cell]] }, { formats: [format] }))).toEqual([text]);
  });

  test('has a line for each row, with every kind of cell in its column', async () => {
    const cells = [
      '<c t="inlineStr"><is><r><t>Kü</t></r><r><t>che</t></r><rPh><t>guide</t></rPh></is></c>',
      '<c t="str"><f>A1</f><v>a &amp; b</v></c>',
      '<c t="e"><v>#DIV/0!</v></c>',
      '<c><f>1+1</f><v/></c>',
      '<c t="d"><v>2024-05-14T09:15:00Z</v></c>',
    ];
    const rows = [cells.map((xml) => ({ xml })), [], [undefined, 'say "a,b"', 'two_x000D_\nlines', true], [0]];
    expect(await linesOf(workbookOf({ A: rows }))).toEqual([
      'Küche,a & b,#DIV/0!,#UNCALCULATED (recalculate the workbook and save it),2024-05-14T09:15:00',
      '',
      ',"say ""a,b""",two lines,true,',
      '0,,,,',
    ]);
  });

  test('shows drifted times on the minute, unless they are under a second apart', async () => {
    const clocksOf = async (...clocks) =>
      (await linesOf(workbookOf({ A: clocks.map((clock) => [new Date(`2024-06-01T${clock}Z`)]) }))).map((line) =>
        line.slice(11),
      );
    expect(await clocksOf('08:59:59.990', '09:59:59.700', '10:59:59.695')).toEqual([
      '09:00:00',
      '09:59:59.700',
      '11:00:00',
    ]);
    const quick = ['08:59:59.940', '08:59:59.960', '08:59:59.980'];
    expect(await clocksOf(...quick)).toEqual(quick);
  });

  test.each([
    ['1', 0, '#UNCALCULATED'],
    ['1', 5, '0'],
    ['0', 0, '0'],
  ])("with fullCalcOnLoad=%s and a last result of %d, has a formula's 0 as %s", async (asks, last, text) => {
    const results = [...Array(12_000).fill(0), last];
    const parts = workbookParts({ A: results.map((result) => [{ xml: `<c><f>B1/10</f><v>${result}</v></c>` }, 0]) });
    const asking = (xml) => xml.replace('</workbook>', `<calcPr fullCalcOnLoad="${asks}"/>$&`);
    const lines = await linesOf(edited(parts, 'xl/workbook.xml', asking));
    expect(new Set(lines.slice(0, -1).map((line) => line.replace(/ \(.*\)/, '')))).toEqual(new Set([`${text},0`]));
  });

  test('may have prefixed elements, and be linked by an absolute path in other capitals', async () => {
    const parts = workbookParts({ A: [['a', 1]] });
    parts[SHEET] = parts[SHEET].replace(/<(\/?)(?=\w)/g, '<$1x:');
    const links = 'xl/_rels/workbook.xml.rels';
    expect(await linesOf(edited(parts, links, (xml) => xml.replace('"worksheets/', '"/XL/Worksheets/')))).toEqual([
      'a,1',
    ]);
  });

  test.each([
    ['cut off', (xml) => xml.slice(0, -30), 'damaged'],
    ['with a text that is missing', (xml) => xml.replace('<v>0<', '<v>7<'), 'a text that is missing'],
    ['with a row far down', (xml) => xml.replace('r="2"', 'r="2000000000"'), 'out of order'],
    ['with entities of its own', (xml) => xml.replace('<v>0<', '<v>&a;<'), 'entity'],
    ['with an endless cell', (xml) => xml.replace('<v>0<', `<v>${' '.repeat(5 << 20)}<`), 'too long'],
  ])('is refused when %s', async (_, edit, cause) => {
    const parts = workbookParts({ A: [['a'], ['b']] });
    await expect(linesOf(edited(parts, SHEET, edit))).rejects.toMatchObject(badInput(cause));
  });

  test.each([
    [zipOf({ 'content.xml': '' }), 'not an .xlsx workbook'],
    [Buffer.from('d0cf11e0a1b11ae1', 'hex'), 'password'],
    [workbookOf({ A: [[1]] }).subarray(0, 900), 'cut off'],
  ])('of what is no workbook is refused (%#)', async (bytes, cause) => {
    await expect(linesOf(bytes)).rejects.toMatchObject(badInput(cause));
  });
});

describe('an archive', () => {
  const text = Array.from({ length: 30_000 }, (_, row) => `${row},${(row * 7919) % 1000}\n`).join('');

  test('may be filled up with zeros', async () => {
    expect(await memberText(Buffer.concat([zipOf({ 'a.csv': text }), Buffer.alloc(10_000)]))).toBe(text);
  });

  /** Changes the first member's entry in the directory. */
  const patched = (patch) => {
    const bytes = zipOf({ 'a.csv': text });
    patch(bytes.subarray(bytes.indexOf('PK\x01\x02')));
    return bytes;
  };

  test.each([0, 6] as const)('gives its members at level %i, and sees a changed byte', async (level) => {
    const bytes = zipOf({ 'a.csv': text }, level);
    expect(await memberText(bytes)).toBe(text);
    expect(await memberText(zipOf({ 'a.csv': '' }, level))).toBe('');
    const small = zipOf({ 'a.csv': text.slice(0, 999) }, level);
    expect(await memberText(small)).toBe(text.slice(0, 999));
    small[200] ^= 1;
    await expect(memberText(small)).rejects.toMatchObject(badInput('damaged'));
    bytes[5000] ^= 1;
    await expect(memberText(bytes)).rejects.toMatchObject(badInput('in.zip/a.csv is cut off or damaged'));
  });

  test('names its members as paths below itself', async () => {
    const names = ['d/', 'd\\büro.csv', '/../../up.csv', './here.csv'];
    const members = await readDirectory(sourceOf(zipOf(Object.fromEntries(names.map((name) => [name, ''])))));
    expect(members.map(({ name }) => name)).toEqual(['d/büro.csv', 'up.csv', 'here.csv']);
  });

  test.each([
    ['the limit for a file of its size is 256 MiB', (entry) => entry.writeUInt32LE(2 ** 31, 24)],
    ['not as declared', (entry) => entry.writeUInt32LE(100, 24)],
    ['password', (entry) => entry.writeUInt16LE(1, 8)],
    ['bzip2', (entry) => entry.writeUInt16LE(12, 10)],
    ['overlap', (entry) => entry.writeUInt32LE(2 ** 24, 20)],
  ])('is refused with "%s"', async (cause, patch) => {
    await expect(memberText(patched(patch))).rejects.toMatchObject(badInput(cause));
  });

  test('of too many members is refused before they are listed', async () => {
    const end = Buffer.alloc(98);
    for (const [at, signature] of [
      [0, 'PK\x06\x06'],
      [56, 'PK\x06\x07'],
      [76, 'PK\x05\x06'],
    ] as const)
      end.write(signature, at);
    end.writeUInt32LE(200_001, 32);
    await expect(readDirectory(sourceOf(end))).rejects.toMatchObject(badInput('the limit is 200,000'));
  });
});

/** Formats that are not read, each with what to do instead. */
import { BadInput } from '../model/faults';

type Known<Sign> = [sign: Sign, what: string, remedy: string];

/** A file's first bytes, in hex. */
const BINARY: Known<string>[] = [
  ['504b0304', 'a zip archive or an Excel workbook', 'End its name with .zip or .xlsx.'],
  ['d0cf11e0', "in Excel's old .xls format", 'Save it as .xlsx or CSV.'],
  ['28b52ffd', 'compressed with zstd', 'Unpack it, or use gzip.'],
  ['fd377a58', 'compressed with xz', 'Unpack it, or use gzip.'],
  ['425a6839', 'compressed with bzip2', 'Unpack it, or use gzip.'],
  ['1f8b', 'compressed twice', 'Unpack it once.'],
  ['fffe0000', 'in UTF-32', 'Save it as UTF-8.'],
  ['0000feff', 'in UTF-32', 'Save it as UTF-8.'],
  ['377abcaf', 'a 7z archive', 'Unpack it, or use zip.'],
  ['526172211a07', 'a RAR archive', 'Unpack it, or use zip.'],
  ['255044462d', 'a PDF document', 'Export the readings as CSV.'],
  ['53514c69746520666f726d617420', 'an SQLite database', 'Export the table as CSV.'],
  ['894844460d0a', 'an HDF5 or NetCDF file', 'Export the table as CSV or Parquet.'],
  ['4152524f573100', 'an Arrow or Feather file', 'Save it as Parquet.'],
  ['4f626a01', 'an Avro file', 'Save it as Parquet or JSON.'],
];

/** A measurement and its tags, its fields, and perhaps an epoch. */
const LINE_PROTOCOL =
  /^(?:\\.|[^\s,\\"])+(?:,[^\s=,]+=(?:\\.|[^\s,\\])+)* [^\s=,]+=(?:-?[\d.]+(?:e[-+]?\d+)?[iu]?|"[^"]*"|t|f|true|false)(?:,[^\s=,]+=.*| \d+)?$/i;

const TEXTUAL: Known<RegExp>[] = [
  [/^(?:[^\0]\0){4}/, 'like UTF-16 without a byte-order mark', 'If it is that, add --encoding utf-16le.'],
  [/^(?:\0[^\0]){4}/, 'like UTF-16 without a byte-order mark', 'If it is that, add --encoding utf-16be.'],
  [
    /^<(?:!doctype html|html|head|body|table)[\s>]/i,
    'an HTML page',
    'If it is the error page of a download, fetch the file again. Otherwise save its table as CSV.',
  ],
  [/^<\?xml\s/, 'XML', 'If it is the error of a download, fetch the file again. Otherwise export it as CSV.'],
  [LINE_PROTOCOL, "in InfluxDB's line protocol", 'Export it as CSV, with `influx query --raw`.'],
];

function refuse(file: string, known: Known<unknown> | undefined): void {
  if (known) throw new BadInput(`${file} is ${known[1]}. ${known[2]}`);
}

export function refuseOtherBinary(file: string, start: Buffer): void {
  const hex = start.toString('hex', 0, 16);
  refuse(
    file,
    BINARY.find(([sign]) => hex.startsWith(sign)),
  );
  if (start.toString('latin1', 257, 263).match(/^ustar[\0 ]/))
    refuse(file, ['', 'a tar archive', 'Unpack it, or use zip.']);
}

/** Judges the first line that is no comment and no statement of a database's dump. */
export function refuseOtherText(file: string, start: Buffer): void {
  const text = start.toString('latin1', 0, 2048);
  const firstOf = (lines: number): string | undefined =>
    text
      .split(/[\r\n]+/, lines)
      .map((one) => one.trim())
      .find((one) => !/^(?:$|#|CREATE DATABASE )/.test(one));
  const line = firstOf(1) ?? firstOf(20) ?? '';
  refuse(
    file,
    TEXTUAL.find(([sign]) => sign.test(line)),
  );
}

/** A server that fails in the middle of an export has sent its status already, so it can only append the error. */
import { Ascii } from './ascii';
import { quoted } from './cell-text';
import { isValue } from './columns/number-text';
import { isTimeLike } from './delimited/shapes';
import type { Delimited, JsonRecords } from './layout';

/** Holds a stack trace or an error page. */
export const TAIL_BYTES = 16 << 10;

const LONGEST_QUOTE = 200;
/** InfluxDB's error is a table of its own, with the message under this header. */
const ERROR_TABLE = /^,?error,reference,*$/;
/** A footer's `Errors: 0`, `Error: none` and `Standard error` are not among these. */
const SIGNS = [
  /^\W*(?:\w+:\s*)?(?:(?:fatal|internal|server|query|sql|php) )*(?:error|fatal|exception)\s*(?::\s*(?!none\b|no\b)[\p{L}"'(]|\d{3})/iu,
  /^\W*[\w.]+(?:Error|Exception): |DB::Exception|^Traceback \(|^ORA-\d{5}|^Msg \d+, Level|^curl: \(\d+\)/,
  /^\s*<(?:!doctype html|html|\?xml|error|br ?\/?>)|\b(?:Internal Server Error|Bad Gateway|Service Unavailable)\b/i,
  /^\s*\{.*(?:"(?:errors?|exception)"\s*:\s*(?:"[^"]|\{\s*"|\[\s*["{])|"(?:status|code)"\s*:\s*"[^"]*error")/i,
  /\b(?:export|query|download|request|results?|output|data) (?:was |were |has been |is )?(?:failed|aborted|terminated|truncated|timed out)\b/i,
];

function isRow(line: string, body: Delimited | JsonRecords): boolean {
  const cells = line
    .split(body.kind === 'delimited' ? body.separator : /,|":|[{}]/)
    .map((cell) => cell.replaceAll('"', '').trim());
  if (cells.length > 1 && cells.some((cell) => /^\d/.test(cell) && isTimeLike(cell))) return true;
  if (body.kind !== 'delimited') return false;
  return cells.length >= body.width && (cells.some(isValue) || !SIGNS[0]!.test(line)) && !ERROR_TABLE.test(line);
}

/** The lines after the last row. Most files have none, so it goes backwards. The first line is a header, or cut. */
function linesAfterRows(tail: Buffer, body: Delimited | JsonRecords): string[] {
  const lines: string[] = [];
  for (let end = tail.length, at = end - 1; at >= 0; at--) {
    if (tail[at] !== Ascii.lineFeed && tail[at] !== Ascii.carriageReturn) continue;
    const line = tail.toString('utf8', at + 1, end);
    end = at;
    if (line.trim() === '') continue;
    if (isRow(line, body)) break;
    lines.push(line);
  }
  return lines.reverse();
}

/** Quotes the error that follows a file's last row, if one does. */
export function closingErrorIn(tail: Buffer, body: Delimited | JsonRecords, file: string): string | undefined {
  const after = linesAfterRows(tail, body);
  const at = after.findIndex((line) => ERROR_TABLE.test(line) || SIGNS.some((sign) => sign.test(line)));
  if (at < 0) return undefined;
  const error = ERROR_TABLE.test(after[at]!) ? (after[at + 1] ?? '').replace(/^,|,\d*$/g, '') : after[at]!;
  return `${file} ends in an error, so rows may be missing: ${quoted(error, LONGEST_QUOTE)}. Export it again`;
}

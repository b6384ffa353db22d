import { inertJson } from '../../model/escapes';

export type Log = (level: string, message: string, fields?: object) => void;

/** An error is cut down to its words: what else it holds, such as a request's headers, is not for a log. */
function plain(_key: string, value: unknown): unknown {
  if (value instanceof Error) return `${value.name}: ${value.message}`;
  return typeof value === 'bigint' ? String(value) : value;
}

/** One object a line, on stderr. */
export function logAsJson(level: string, message: string, fields: object = {}): void {
  const entry = { time: new Date().toISOString(), level, message };
  process.stderr.write(`${inertJson({ ...entry, ...fields, ...entry }, plain)}\n`);
}

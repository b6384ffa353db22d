/** Control characters, and the marks that break a line or reverse the text after them. */
const ACTING = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

function escapeOf(character: string): string {
  const code = character.charCodeAt(0);
  return code > 0xff ? `\\u${code.toString(16)}` : `\\x${code.toString(16).padStart(2, '0')}`;
}

/** For an id, a file's name or a message of one line. A line break shows as `\x0a`, so none can forge a line. */
export function escaped(text: string): string {
  return text.replace(ACTING, escapeOf);
}

/** For a table or a trace, whose line breaks are its own. */
export function escapedLines(text: string): string {
  return text.split('\n').map(escaped).join('\n');
}

/** JSON leaves the controls above ASCII as they are, and a terminal obeys those too. The value stays the same. */
export function inertJson(value: unknown, replacer?: (key: string, value: unknown) => unknown): string {
  return JSON.stringify(value, replacer).replace(
    ACTING,
    (one) => `\\u${one.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Marks an error whose line breaks are its own. Those of any other are taken for a part of some name. */
export function withOwnLines<T extends Error>(error: T): T {
  return Object.assign(error, { hasOwnLines: true });
}

export function linesOf(error: unknown, message: string): string[] {
  return (error as { hasOwnLines?: boolean } | undefined)?.hasOwnLines ? message.split('\n') : [message];
}

/** A word that a shell passes on as it is. One with control characters takes the `$'…'` of bash and zsh. */
export function shellWord(text: string): string {
  const { process } = globalThis as { process?: { platform: string } };
  if (process?.platform === 'win32') return /^[\w.:\\-]+$/.test(text) ? text : `"${escaped(text)}"`;
  if (escaped(text) === text) return /^[\w.:/-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
  const bytes = String.fromCharCode(...new TextEncoder().encode(text));
  return `$'${bytes.replace(/[^ -~]|['\\]/g, (byte) => `\\x${byte.charCodeAt(0).toString(16).padStart(2, '0')}`)}'`;
}

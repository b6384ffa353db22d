/** Messages give their remedies as flags. In the Temporal UI there is only the start form, which takes JSON. */

const SWITCHES = /^(allow-loss|keep|force|dry-run|by-day|in-range-only|once)$/;
const WORDS = 'dmy|mdy|ymd|serial|point|comma|direct|portable|json|csv|parquet|daily|[CFK]';
/** After a flag, a value is what no sentence goes on with: it is quoted, is one of `WORDS`, or has a digit, `=` or `/`. */
const VALUE = `'[^']*'|"[^"]*"|(?:${WORDS})\\b|[^\\s"]*[\\d=/](?:[^\\s"]*[^\\s".,:;)])?`;
/** All but the last form are left alone: quoted text, and flags that only a command or a worker has. */
const FLAG = new RegExp(
  `"[^"]*"|(?:worker|Start it) with --[a-z-]+|slotflow publish --.*|without --remote|(?<=^|[\\s(])--([a-z]+(?:-[a-z]+)*)(?:[ =](${VALUE}))?`,
  'g',
);

function keyOf(flag: string): string {
  return JSON.stringify(flag.replace(/-([a-z])/g, (_, letter: string) => letter.toUpperCase()));
}

/** `add --date-order dmy` becomes `add "dateOrder": "dmy"`. */
export function forTheForm(message: string): string {
  return message
    .replace(/ In slotflow\.yaml or a workflow's input, that is [^.]*\./, " Give that in the workflow's input.")
    .replace(FLAG, (whole, flag?: string, value?: string) => {
      if (!flag) return whole;
      const rest = whole.slice(flag.length + 2);
      if (flag.startsWith('no-')) return `${keyOf(flag.slice('no-'.length))}: false${rest}`;
      if (SWITCHES.test(flag)) return `${keyOf(flag)}: true${rest}`;
      return value ? `${keyOf(flag)}: ${JSON.stringify(value.replace(/^(['"])(.*)\1$/, '$2'))}` : keyOf(flag);
    });
}

import * as v from 'valibot';
import { mapOf, text, texts, zoneOption } from './kinds';
import type { Option } from './option';
import { fixedOffsetMs } from './reading';

/** The kinds of value that only the settings of reading take. */

export function zoneOrOffsetOption(help: string): Option<string> {
  const offset = v.pipe(
    v.string(),
    v.check((typed) => fixedOffsetMs(typed) !== undefined),
  );
  const zone = zoneOption(help);
  return { ...zone, expected: `${zone.expected}, or an offset such as -05:00`, schema: v.union([offset, zone.schema]) };
}

/** `cp1251` is `windows-1251`. Gives `undefined` for what is no encoding. */
function encodingNamed(label: string): string | undefined {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    return undefined;
  }
}

export function encodingOption(help: string): Option<string> {
  const schema = v.pipe(text, v.transform(encodingNamed), v.string());
  return { placeholder: 'name', help, expected: 'an encoding such as windows-1252, shift_jis or utf-16le', schema };
}

/** A list, or one text with commas between the names. */
export function namesOption(help: string): Option<string[], string | string[]> {
  const separated = v.pipe(
    v.string(),
    v.transform((names) => names.split(',')),
  );
  const schema = v.pipe(
    v.union([separated, v.array(text)]),
    v.transform((names) => names.map((name) => name.trim().normalize())),
    v.check((names) => names.length > 1 && !names.includes('')),
  );
  return { placeholder: 'names', help, expected: 'names with commas between them, such as TimeStamp,_,Value', schema };
}

/** `header=value` pairs, or a map of them. A header may have several values, and a value may be blank. */
export function goodValuesOption(
  help: string,
): Option<Record<string, string[]>, string | string[] | Record<string, string | string[]>> {
  const value = v.pipe(v.union([v.string(), v.number(), v.boolean()]), v.transform(String));
  const pairs = v.pipe(
    texts,
    v.everyItem((pair) => /^[^=]+=/.test(pair)),
    v.transform((all) => {
      const good = new Map<string, string[]>();
      for (const [header, one] of all.map((pair) => pair.split(/=(.*)/s, 2) as [string, string]))
        good.set(header, [...(good.get(header) ?? []), one]);
      return Object.fromEntries(good);
    }),
  );
  const values = v.union([
    v.pipe(
      value,
      v.transform((one) => [one]),
    ),
    v.pipe(v.array(value), v.nonEmpty()),
  ]);
  // An empty map heeds no status column.
  const none = v.pipe(
    texts,
    v.check((all) => all.length === 1 && all[0] === 'none'),
    v.transform((): Record<string, string[]> => ({})),
  );
  const placeholder = 'header=value';
  return {
    placeholder,
    help,
    expected: `${placeholder}, or none`,
    schema: v.union([none, pairs, mapOf(values)]),
    repeatable: true,
  };
}

import { IANAZone } from 'luxon';
import * as v from 'valibot';
import { isDate } from '../calendar';
import { DURATION_FORMS, durationMs } from '../duration';
import type { Option } from './option';
import { spelledZone } from './zones';

/** The kinds of value that settings take. */

/** YAML and JSON turn `7` into a number where a flag gives text. */
export const text = v.pipe(v.union([v.string(), v.number()]), v.transform(String), v.nonEmpty());

export const texts = v.pipe(
  v.union([
    v.pipe(
      text,
      v.transform((one) => [one]),
    ),
    v.array(text),
  ]),
);

export function textOption(
  placeholder: string,
  help: string,
  expected = 'some text',
  accepts: (value: string) => boolean = () => true,
): Option<string> {
  return { placeholder, help, expected, schema: v.pipe(text, v.check(accepts)) };
}

/** A number stays text, so that it is compared exactly. */
export const numberOption: (...described: Parameters<typeof textOption>) => Option<string, string | number> =
  textOption;

export function listOption(placeholder: string, help: string): Option<string[], string | string[]> {
  return { placeholder, help, expected: `a ${placeholder} or a list of them`, schema: texts, repeatable: true };
}

export function dateOption(help: string): Option<string> {
  return textOption('date', help, 'a date that exists, written as 2018-09-01', isDate);
}

export function durationOption(help: string): Option<string> {
  return textOption('duration', help, DURATION_FORMS, (value) => durationMs(value) !== undefined);
}

export function zoneOption(help: string): Option<string> {
  const zone = textOption('zone', help, 'an IANA time zone such as Europe/London', (name) =>
    IANAZone.isValidZone(name),
  );
  return { ...zone, schema: v.pipe(zone.schema, v.transform(spelledZone)) };
}

/** One of some words, in any letter case. */
export function choiceOption<const Choice extends string>(choices: readonly Choice[], help: string): Option<Choice> {
  const spelled = (typed: string): string => choices.find((one) => one.toLowerCase() === typed.toLowerCase()) ?? typed;
  return {
    placeholder: choices.join('|'),
    help,
    expected: `one of ${choices.join(', ')}`,
    schema: v.pipe(text, v.transform(spelled), v.picklist(choices)),
  };
}

export function switchOption(help: string): Option<boolean> {
  return { help, expected: 'true or false', schema: v.boolean() };
}

/** `help` says what turning it off does. */
export function negatedOption(help: string): Option<boolean> {
  return { ...switchOption(help), negated: true };
}

/** Valibot's own `record` drops keys such as `constructor` without a word. */
export function mapOf<Value>(value: v.GenericSchema<unknown, Value>): v.GenericSchema<unknown, Record<string, Value>> {
  return v.pipe(
    v.custom<object>((map) => typeof map === 'object' && map !== null && !Array.isArray(map)),
    v.transform((map) => new Map(Object.entries(map))),
    v.map(v.string(), value),
    v.transform((map) => Object.fromEntries(map)),
  );
}

/** `Name=header` pairs, or a map of them. */
export function pairsOption(
  placeholder: string,
  help: string,
): Option<Record<string, string>, string | string[] | Record<string, string | number>> {
  const pairs = v.pipe(
    texts,
    v.everyItem((pair) => /^[^=]+=./s.test(pair)),
    v.transform((all) => Object.fromEntries(all.map((pair) => pair.split(/=(.*)/s, 2) as [string, string]))),
  );
  return { placeholder, help, expected: placeholder, schema: v.union([pairs, mapOf(text)]), repeatable: true };
}

/** Reads `500MB` or `2GiB`. Gives `undefined` for anything else. */
export function sizeBytes(size: string): number | undefined {
  const match = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])(i?))?b?$/i.exec(size);
  if (!match) return undefined;
  const [, amount, prefix, binary] = match;
  return Number(amount) * (binary ? 1024 : 1000) ** (prefix ? 'kmgt'.indexOf(prefix.toLowerCase()) + 1 : 0);
}

import * as v from 'valibot';
import { Refusal } from '../faults';
import { clipped, nearestName } from '../text';

/** One setting. The same description serves its flag, the settings file and a workflow's input. */
export interface Option<Value = unknown, Input = Value> {
  help: string;
  /** What stands for the value in help, such as `date`. A switch has none. */
  placeholder?: string;
  /** Completes "Expected …" when a value is refused. */
  expected: string;
  /** Accepts its own output too, because settings are checked again at each hand-over. */
  schema: v.GenericSchema<unknown, Value>;
  /** Never set. Its type is what a program may give, which `schema` turns into a `Value`. */
  input?: Input;
  repeatable?: boolean;
  /** It comes only from the settings file or a workflow's input. */
  hasNoFlag?: boolean;
  /** Its flag may also be spelt as its key is, as in the program that its job replaces. */
  hasCamelCaseFlag?: boolean;
  /** A switch that is on by default. Its flag is `--no-…`, and its key may be either `name` or `noName`. */
  negated?: boolean;
  /** Paths are made absolute where they are written, and a worker's access to them is checked. */
  path?: 'input' | 'output' | 'exclusion';
  /** For a list: what an entry may hold that is an object. */
  entry?: Options;
}

export type Options = Readonly<Record<string, Option>>;

/** Settings once they are checked. */
export type Settings<Of extends Options> = { -readonly [Key in keyof Of]?: v.InferOutput<Of[Key]['schema']> };

/** Settings as a program gives them: to `run`, or as a workflow's input. */
export type Inputs<Of extends Options> = {
  -readonly [Key in keyof Of]?: 'input' extends keyof Of[Key] ? Of[Key]['input'] : v.InferOutput<Of[Key]['schema']>;
};

export function flagOf(key: string, option?: Option): string {
  return `--${option?.negated ? 'no-' : ''}${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

function negatedKeyOf(key: string): string {
  return `no${key[0]!.toUpperCase()}${key.slice(1)}`;
}

function unknownSetting(key: string, known: string[], source: string): Refusal {
  const nearest = nearestName(key, known);
  const remedy = nearest ? `Did you mean "${nearest}"?` : `The known ones are ${known.join(', ')}.`;
  return new Refusal(`${source}: unknown setting "${clipped(key, 80)}". ${remedy}`);
}

function withCheckedEntries(entry: Options, list: unknown, source: string): unknown[] {
  return [list]
    .flat()
    .map((one, index) => (typeof one === 'object' ? parseSettings(entry, one, `${source}, entry ${index + 1}`) : one));
}

/** Checks settings as typed. `source` names them in errors: `flags`, a file, or a workflow's input. */
export function parseSettings<Of extends Options>(options: Of, typed: unknown, source: string): Settings<Of> {
  if (typeof typed !== 'object' || typed === null || Array.isArray(typed)) {
    throw new Refusal(
      `${source}: expected an object of settings, but found ${clipped(String(JSON.stringify(typed)), 80)}.`,
    );
  }
  const keys = new Map(Object.keys(options).map((key) => [key, key]));
  for (const [key, option] of Object.entries(options)) if (option.negated) keys.set(negatedKeyOf(key), key);

  const settings: Record<string, unknown> = {};
  for (const [typedKey, value] of Object.entries(typed)) {
    const key = keys.get(typedKey);
    if (key === undefined) throw unknownSetting(typedKey, [...keys.keys()], source);
    if (value === undefined || value === null) continue;
    const option = options[key]!;
    const checked = option.entry ? withCheckedEntries(option.entry, value, `${source}: ${typedKey}`) : value;
    const parsed = v.safeParse(option.schema, checked);
    if (!parsed.success) {
      const name = source === 'flags' ? flagOf(key, option) : `${source}: ${typedKey}`;
      throw new Refusal(`${name} cannot be ${clipped(JSON.stringify(value), 200)}. Expected ${option.expected}.`);
    }
    settings[key] = typedKey === key ? parsed.output : !parsed.output;
  }
  return settings as Settings<Of>;
}

/** The settings that `options` describes, without the others. */
export function pickSettings<Of extends Options>(options: Of, settings: object): Settings<Of> {
  return Object.fromEntries(Object.entries(settings).filter(([key]) => Object.hasOwn(options, key))) as Settings<Of>;
}

export function requireSettings<Given extends object, Key extends keyof Given & string>(
  settings: Given,
  keys: readonly Key[],
): asserts settings is Given & Required<Pick<Given, Key>> {
  const missing = keys.filter((key) => settings[key] === undefined);
  if (missing.length === 0) return;
  throw new Refusal(
    `Missing ${missing.map((key) => flagOf(key)).join(', ')}. ` +
      `In slotflow.yaml or a workflow's input, that is ${missing.map((key) => `"${key}"`).join(', ')}.`,
  );
}

import { Refusal } from '../faults';
import { type MeasureSettings, mergedMeasures } from '../rooms/measure-settings';
import { clipped, nearestName } from '../text';
import type { Source } from './common';
import type { Options } from './option';

/** How a run's flags, its settings file and what the output folder remembers of both become one set of settings. */

export type Layer = Record<string, unknown>;

/** Settings by where they came from. */
export interface Layers {
  /** Flags, a workflow's input, or the settings of `run`. */
  typed: Layer;
  /** The job's section of the settings file. */
  filed: Layer;
  /** The parts of settings that were unset, so that the same flag may be given again. */
  forgotten?: string[];
}

/** A flag adds to these, so that giving one item never drops the others. */
const LISTS = ['exclude', 'include', 'extraSlots', 'corrections'];
/** The same for maps, by their depth. */
const MAPS: Readonly<Record<string, number>> = { column: 1, quality: 1, measures: 2 };

/** The least part of a setting that has an origin of its own, such as `unit` or `measures.co2.hold`. */
interface Entry {
  path: string[];
  value: unknown;
}

type Entries = Map<string, Entry>;

/** A list's items are paths and globs, in which the letter case matters. */
const idOf = (path: readonly string[]): string =>
  LISTS.includes(path[0]!) ? path.join('.') : path.join('.').toLowerCase();

function partsOf(path: string[], value: unknown, depth: number): Entry[] {
  const parts = depth > 0 ? Object.entries(value as object) : [];
  if (parts.length === 0) return depth > 0 && path.length === 1 && path[0] !== 'quality' ? [] : [{ path, value }];
  return parts.flatMap(([key, part]) => partsOf([...path, key], part, depth - 1));
}

function entriesOf({ measure, ...layer }: Layer): Entries {
  if (measure) layer.measures = mergedMeasures({ ...layer, measure } as MeasureSettings);
  const entries = Object.entries(layer).flatMap(([key, value]) => {
    if (value === undefined) return [];
    if (LISTS.includes(key))
      return (value as Source[]).map((item) => ({
        path: [key, typeof item === 'string' ? item : item.path],
        value: item,
      }));
    return partsOf([key], value, MAPS[key] ?? 0);
  });
  return new Map(entries.map((entry) => [idOf(entry.path), entry]));
}

/** A name keeps its first spelling. */
function nested(entries: readonly Entry[], depth = 0): Layer {
  const groups = new Map<string, Entry[]>();
  for (const entry of entries) {
    const id = idOf(entry.path.slice(0, depth + 1));
    if (!groups.get(id)?.push(entry)) groups.set(id, [entry]);
  }
  const pairs = [...groups.values()].map((group) => {
    const key = group[0]!.path[depth]!;
    // `--quality none` is an empty map, which ends the pairs before it.
    const since = depth === 0 ? group.findLastIndex(({ path }) => path.length === 1) + 1 : 0;
    const inner = group.slice(since).filter(({ path }) => path.length > depth + 1);
    if (depth === 0 && LISTS.includes(key)) return [key, group.map(({ value }) => value)];
    return [key, inner.length > 0 ? nested(inner, depth + 1) : group.at(-1)!.value];
  });
  return Object.fromEntries(pairs);
}

/** `--unset` takes a key as the settings file spells it, or as its flag does. */
function unsetIdOf(typed: string, options: Options): string {
  const [head = '', ...rest] = typed.replace(/^-*(no-)?/, '').split('.');
  const folded = head.replaceAll('-', '').toLowerCase();
  const key = Object.keys(options).find((known) => known.toLowerCase() === folded);
  if (key) return idOf([key === 'measure' ? 'measures' : key, ...rest]);
  const nearest = nearestName(head, Object.keys(options));
  const remedy = nearest ? `Did you mean "${nearest}"?` : `It remembers ${Object.keys(options).join(', ')}.`;
  throw new Refusal(`--unset ${clipped(typed, 80)}: a folder remembers no such setting. ${remedy}`);
}

const isWithin = (id: string, key: string): boolean => id === key || id.startsWith(`${key}.`);

/** A mistyped part of a setting would stay in force. `known` has every part that the folder has, or has had. */
function checkUnset(key: string, known: readonly string[]): void {
  const siblings = known.filter((id) => isWithin(id, key.split('.')[0]!));
  if (siblings.length === 0 || siblings.some((id) => isWithin(id, key) || isWithin(key, id))) return;
  const nearest = nearestName(
    key,
    siblings.map((id) => id.split('.').slice(0, key.split('.').length).join('.')),
  );
  const remedy = nearest ? `Did you mean ${nearest}?` : `It knows ${clipped([...new Set(siblings)].join(', '), 400)}.`;
  throw new Refusal(`--unset ${clipped(key, 80)}: the folder has no such setting. ${remedy}`);
}

const isSame = (a?: Entry, b?: Entry): boolean => JSON.stringify(a?.value) === JSON.stringify(b?.value);

/**
 * Gives the settings, and the layers to remember. An earlier flag holds until it is unset, or until the settings file
 * says something new of the same setting. Without a file now, what the file last said holds too.
 */
export function combineLayers(
  options: Options,
  earlier: Layers,
  now: { typed: Layer; filed?: Layer; unset?: readonly string[] },
): { settings: Layer; layers: Layers } {
  const unset = (now.unset ?? []).map((key) => unsetIdOf(key, options));
  const isUnset = (id: string): boolean => unset.some((key) => isWithin(id, key));
  const lastFiled = entriesOf(earlier.filed);
  const filed = now.filed ? entriesOf(now.filed) : new Map([...lastFiled].filter(([id]) => !isUnset(id)));
  const lastTyped = entriesOf(earlier.typed);
  const known = [...lastTyped.keys(), ...lastFiled.keys(), ...filed.keys(), ...(earlier.forgotten ?? [])];
  for (const key of unset) checkUnset(key, known);
  const forgotten = [...new Set([...(earlier.forgotten ?? []), ...unset.filter((key) => key.includes('.'))])];
  const hasLostKind = ({ path }: Entry): boolean => {
    const kind = idOf([...path.slice(0, 2), 'kind']);
    return lastFiled.has(kind) && !filed.has(kind) && !lastTyped.has(kind);
  };
  const inherited = [...lastTyped].filter(
    ([id, entry]) =>
      !isUnset(id) && !hasLostKind(entry) && (!filed.has(id) || isSame(filed.get(id), lastFiled.get(id))),
  );
  const typed = new Map([...inherited, ...entriesOf(now.typed)]);
  return {
    settings: nested([...new Map([...filed, ...typed]).values()]),
    layers: {
      typed: nested([...typed.values()]),
      filed: nested([...filed.values()]),
      ...(forgotten.length > 0 && { forgotten }),
    },
  };
}

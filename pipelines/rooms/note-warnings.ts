import type { Note } from '../../model/days/notes';
import { warningOf } from '../../model/notices/table';
import { counted, grouped } from '../../model/text';

/** A run's warnings, from the notes of its days. */

const STEP_KINDS = ['fall', 'gap', 'too-fast'] as const;
export type NoteKind = (typeof STEP_KINDS)[number] | 'alternating';

const NAMED_CHANNELS = 5;
/** Fewer readings may well alternate by chance. */
const ALTERNATING_READINGS = 4;

function listOf(notes: readonly Note[], describe: (note: Note) => string): string {
  const named = notes.slice(0, NAMED_CHANNELS).map((note) => `${note.channel} (${describe(note)})`);
  return `${named.join(', ')}${notes.length > NAMED_CHANNELS ? ' and others' : ''}`;
}

const stepsOf = ({ first, count }: Note): string =>
  `at ${first}${count > 1 ? `, and ${counted(count - 1, 'more step')}` : ''}`;

export function noteWarnings(notes: readonly Note[]): string[] {
  const of = (kind: NoteKind): Note[] => notes.filter((note) => note.kind === kind);
  const warnings = STEP_KINDS.filter((kind) => of(kind).length > 0).map((kind) =>
    warningOf(`meter-${kind}`, { steps: listOf(of(kind), stepsOf) }),
  );
  const alternating = of('alternating').filter(({ count }) => count >= ALTERNATING_READINGS);
  if (alternating.length === 0) return warnings;
  const channels = listOf(alternating, ({ count }) => grouped(count));
  const measures = [...new Set(alternating.map(({ first }) => first!))];
  return [warningOf('changes-only', { channels, measures }), ...warnings];
}

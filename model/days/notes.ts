import { compareCodePoints } from '../text';

/** Something odd about a channel's readings, for a run's warnings. */
export interface Note {
  kind: string;
  /** Its name in messages. */
  channel: string;
  count: number;
  /** The first case, in words that start with its time. */
  first?: string;
}

const MAX_OF_A_KIND = 20;

function joined(a: Note, b: Note): Note {
  return {
    ...a,
    count: a.count + b.count,
    ...(b.first !== undefined && b.first < a.first! && { first: b.first }),
  };
}

/** One for each kind and channel. */
export function joinNotes(notes: readonly Note[]): Note[] {
  const sums = new Map<string, Note>();
  for (const note of notes) {
    const earlier = sums.get(`${note.kind} ${note.channel}`);
    sums.set(`${note.kind} ${note.channel}`, earlier ? joined(earlier, note) : note);
  }
  return [...sums.values()];
}

/** One for each kind and channel, and of each kind only the commonest. */
export function sumNotes(notes: readonly Note[]): Note[] {
  const sorted = joinNotes(notes).sort(
    (a, b) => compareCodePoints(a.kind, b.kind) || b.count - a.count || compareCodePoints(a.channel, b.channel),
  );
  return sorted.filter(({ kind }, i) => sorted[i - MAX_OF_A_KIND]?.kind !== kind);
}

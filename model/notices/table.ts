import { clipped } from '../text';
import { CELL_DOUBTS, CELL_WARNINGS } from './cells';
import type { DoubtEntry, WarningEntry } from './entry';
import { FILE_DOUBTS, FILE_WARNINGS } from './files';
import { METER_DOUBTS, METER_WARNINGS } from './meters';
import { READING_DOUBTS, READING_WARNINGS } from './readings';
import { RUN_WARNINGS } from './runs';
import { SERVICE_DOUBTS, SERVICE_WARNINGS } from './services';
import { VIEW_DOUBTS, VIEW_WARNINGS } from './views';

/** Every doubt and every warning, by code. */

export const DOUBTS = {
  ...FILE_DOUBTS,
  ...CELL_DOUBTS,
  ...READING_DOUBTS,
  ...METER_DOUBTS,
  ...SERVICE_DOUBTS,
  ...VIEW_DOUBTS,
};

const WARNINGS = {
  ...FILE_WARNINGS,
  ...CELL_WARNINGS,
  ...READING_WARNINGS,
  ...METER_WARNINGS,
  ...RUN_WARNINGS,
  ...SERVICE_WARNINGS,
  ...VIEW_WARNINGS,
};

export type DoubtCode = keyof typeof DOUBTS;
type WarningCode = keyof typeof WARNINGS;
type FactsOf<Entry> = Entry extends WarningEntry<infer Facts> ? Facts : never;

/** A doubt that was raised. It is plain data of bounded size, for the ledger and for Temporal. */
export interface Doubt {
  code: string;
  /** The channel, file or setting that it is about. With the code, it tells one doubt from another. */
  subject: string;
  message: string;
  remedy: string;
}

/** A doubt that leaves out a file's rows. */
export interface FileDoubt extends Doubt {
  /** Only the rows with one of these `ChannelId`s, such as one column of a wide file. */
  channels?: string[];
  /** Only the rows from the first to the last of these wall times. */
  span?: { firstMs: number; lastMs: number };
}

const MAX_TEXT_LENGTH = 1000;

export function doubtOf<Code extends DoubtCode>(
  code: Code,
  subject: string,
  facts: FactsOf<(typeof DOUBTS)[Code]>,
): Doubt {
  const { message, remedy }: DoubtEntry<typeof facts> = DOUBTS[code] as DoubtEntry<typeof facts>;
  const bounded = (text: string): string => clipped(text, MAX_TEXT_LENGTH);
  return { code, subject: bounded(subject), message: bounded(message(facts)), remedy: bounded(remedy(facts)) };
}

export function warningOf<Code extends WarningCode>(code: Code, facts: FactsOf<(typeof WARNINGS)[Code]>): string {
  const { message, remedy } = WARNINGS[code] as WarningEntry<typeof facts>;
  return [message(facts), remedy?.(facts)].filter(Boolean).join(' ');
}

/** The first of each code and subject. */
export function distinctDoubts<Some extends Doubt>(doubts: readonly Some[]): Some[] {
  const seen = new Set<string>();
  return doubts.filter(({ code, subject }) => !seen.has(`${code} ${subject}`) && seen.add(`${code} ${subject}`));
}

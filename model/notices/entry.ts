/** The two things that slotflow may say of a run that goes on. `Facts` is what the rule that raises one has found. */

/** Something that could make a figure wrong. Its readings are left out, and the run ends with 1. */
export interface DoubtEntry<Facts> {
  /** When it is raised, in one sentence. The manual's table of doubts is made of these. */
  when: string;
  /** What was seen, with the file, the line or time, and the value. */
  message(facts: Facts): string;
  /** What settles it. Flags in it are quoted for a shell, and work as they are printed. */
  remedy(facts: Facts): string;
}

/** Something that cannot change a figure. */
export interface WarningEntry<Facts> {
  message(facts: Facts): string;
  /** Absent where there is nothing to do. */
  remedy?(facts: Facts): string | undefined;
}

export const doubt = <Facts = void>(entry: DoubtEntry<Facts>): DoubtEntry<Facts> => entry;
export const warning = <Facts = void>(entry: WarningEntry<Facts>): WarningEntry<Facts> => entry;

/** What becomes of a reading. */
export const Fate = {
  used: 0,
  repeat: 1,
  empty: 2,
  malformed: 3,
  'bad-value': 4,
  'unknown-channel': 5,
  implausible: 6,
  conflict: 7,
} as const;

/** By fate. From `Fate.malformed` on, these are the reasons in `rejects/`. */
export const FATE_NAMES = Object.keys(Fate);

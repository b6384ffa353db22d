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

/** What a reading measures. A reading's target is its room's number, shifted by `KIND_BITS`, and this. */
export const Kind = { temperature: 0, presence: 1, battery: 2, other: 3 } as const;
export const KIND_BITS = 2;
export const KIND_MASK = (1 << KIND_BITS) - 1;

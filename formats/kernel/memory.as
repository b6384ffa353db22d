// The map of the kernel's 68 MiB. Pages that are never touched cost nothing. The file's bytes stand at 0.
const MIB: usize = 1 << 20;

/** A bit for each byte of the file's. */
export const MARKS: usize = 2 * MIB + MIB / 2;

/** Cells that had to be rewritten. Recoding can triple a text. */
export const SPARE: usize = 3 * MIB;

/** The grid. A record of 1 MiB may have a million cells, each with two bounds. */
export const GRID: usize = 16 * MIB;

/** What a Parquet page unpacks to. Large arrays start just after a 4 KiB boundary, and copying to there from one is slow. */
export const UNPACKED: usize = 25 * MIB + 2048;

/** What a decoder gives for each row: up to three numbers, and a byte. */
export const RESULTS: usize = 34 * MIB;
export const ROW_FLAGS: usize = RESULTS + MIB / 2;

/** The millionths in a number's last digit, by its count of decimals. */
export const UNITS: usize = ROW_FLAGS + MIB / 4;

/** What stands between the values of JSON objects, as it is spelled. */
export const PREFIXES: usize = UNITS + 4096;
export const PREFIX_BYTES: usize = 128;
export const MOST_PREFIXES: u32 = 1024;

/** The shape of a time that starts with no number, as an entry of the table of times. */
export const ROW_TIME: usize = 35 * MIB - 4096;

export const KEY_SLOTS: usize = 35 * MIB;
export const KEY_SLOT_BITS: u32 = 19;
export const SPELLINGS: usize = 37 * MIB;
/** Leaves room for one more of the longest kind. */
export const SPELLINGS_FULL: usize = 56 * MIB;

/** The table of times: what its last lookup left, its shapes, the first entry for each hash, and its entries, up to the memory's end. */
export const TIME_MISS: usize = 64 * MIB;
export const TIME_SHAPES: usize = TIME_MISS + 256;
export const TIME_SHAPE_BITS: u32 = 10;
export const TIME_BUCKETS: usize = TIME_SHAPES + (160 << 10);
export const TIME_BUCKET_BITS: u32 = 15;
export const TIME_ENTRIES: usize = TIME_BUCKETS + (4 << 15);
export const LONGEST_TIME: u32 = 80;

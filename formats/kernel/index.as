// The reader's hot loops, in AssemblyScript. `npm run kernel` compiles them into compiled.ts, which is checked in.
// Each takes only the plain cases, and leaves the rest to the general parsers in TypeScript.
export { decodeDates } from './dates';
export { decodeDecimals, decodeIds } from './exact';
export { hashRows } from './hash';
export { forgetKeys, numberKeys } from './keys';
export { GRID_BYTES, GRIDS, RESULTS, ROW_FLAGS, SPARE } from './memory';
export { decodeMillionths } from './numbers';
export { markText, numberLines, scanEnd, scanRows } from './rows';
export { decodeTimes } from './times';

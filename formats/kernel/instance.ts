import { KERNEL_BASE64 } from './compiled';

/** Node has this global, but its types come only with the DOM's. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: unknown };
};

type Address = { readonly value: number };

/** What `index.as` exports. Each function is described where it is written. */
export interface Kernel {
  memory: { buffer: ArrayBuffer };
  SPARE: Address;
  GRID: Address;
  UNPACKED: Address;
  PREFIXES: Address;
  PREFIX_BYTES: Address;
  MOST_PREFIXES: Address;
  RESULTS: Address;
  LONGEST_TIME: Address;
  ROW_TIME: Address;
  TIME_ENTRIES: Address;
  TIME_MISS: Address;
  TIME_SHAPE_BITS: Address;
  TIME_SHAPES: Address;
  ROW_FLAGS: Address;
  markText(end: number, separator: number, cells: number, probe: number, longestRow: number): void;
  scanRows(start: number, limit: number, bounds: number, extents: number, most: number): number;
  numberLines(lines: number, count: number, line: number): void;
  scanEnd(): number;
  scanObjects(
    start: number,
    limit: number,
    end: number,
    longest: number,
    prefixes: number,
    bounds: number,
    strideBytes: number,
    extents: number,
    most: number,
  ): number;
  unpackSnappy(start: number, end: number, size: number): number;
  unpackRuns(end: number, width: number, count: number, highest: number): number;
  decodeMillionths(
    cell: number,
    strideBytes: number,
    count: number,
    empty: number,
    mark: number,
    otherMark: number,
  ): number;
  decodeDecimals(cell: number, strideBytes: number, count: number, mark: number, otherMark: number): number;
  decodeIds(cell: number, strideBytes: number, count: number): number;
  decodeTimes(cell: number, clockCell: number, strideBytes: number, row: number, count: number): number;
  numberKeys(cells: number, strideBytes: number, count: number, columns: number, tag: number): void;
  forgetKeys(): void;
  hashRows(
    channels: number,
    times: number,
    values: number,
    count: number,
    keyWords: number,
    baseA: number,
    baseB: number,
    large: number,
    mark: number,
  ): number;
}

let compiled: object | undefined;

export function startKernel(keyOfRow: (row: number) => number): Kernel {
  compiled ??= new WebAssembly.Module(Buffer.from(KERNEL_BASE64, 'base64'));
  return new WebAssembly.Instance(compiled, { reader: { keyOfRow } }).exports as Kernel;
}

/** An open input file: what `storage` gives and `formats` reads. */
export interface ByteSource {
  /** The path as messages show it. */
  readonly name: string;
  /** The size in bytes when it was opened. Bytes appended later are not read. */
  readonly size: number;
  /**
   * Fills `into` from `position` on, and gives the number of bytes read: fewer only at the end.
   * With `once`, the caller plans its own reads, so nothing around these bytes is fetched or kept.
   */
  read(into: Uint8Array, position: number, use?: 'once'): Promise<number>;
  /** Each read may be a request over a network. */
  readonly isRemote?: boolean;
  /** For what is inflated as it is read, and so only from its start: the content in order, which `size` may misstate. */
  pieces?(): AsyncGenerator<Uint8Array>;
  /** For a workbook's sheet, which comes as CSV text: its name. */
  readonly sheet?: string;
  close(): Promise<void>;
}

/** Recognises a file that slotflow wrote. The hash is read only when the time differs, as it does in a copy. */
export interface FileStamp {
  size: number;
  modifiedMs: number;
  /** Absent for a file that is cheaper to make again than to hash. */
  sha1?: string;
}

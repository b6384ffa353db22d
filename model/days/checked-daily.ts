/** What a worker tells of a daily run's input that it would take. */
export interface CheckedDaily {
  /** Of the input whose rows fall on days. */
  files: number;
  /** Its runs fetch their own files. */
  pulls: boolean;
}

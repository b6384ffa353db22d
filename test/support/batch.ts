import { Folder } from './files';

/** A folder with input in `in/` and output in `out/`, for the batch jobs. */
export class BatchCase extends Folder {
  constructor(
    private readonly temporal,
    files = {},
  ) {
    super(Object.fromEntries(Object.entries(files).map(([name, content]) => [`in/${name}`, content])));
  }

  run(job, more = {}) {
    const inputs =
      job === 'warehouse'
        ? { positions: this.path('in/positions*'), amounts: this.path('in/amounts*') }
        : { input: this.path('in') };
    return this.temporal.run(job, { ...inputs, output: this.path('out'), ...more });
  }

  /** The lines of an output file, without its header. */
  body(name) {
    return this.lines(`out/${name}`).slice(1);
  }

  /** The rows of all files in `rejects/`, with paths from `in/`. */
  rejects() {
    const files = this.files('out').filter((file) => file.startsWith('rejects/'));
    return files.flatMap((file) => this.body(file)).map((line) => line.replace(`${this.path('in')}/`, ''));
  }
}

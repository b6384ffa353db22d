import { execFileSync } from 'node:child_process';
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

  /** In a process of its own, since jest cannot load the library. A 64-bit number comes as its digits. */
  parquetRows(name) {
    const script = `import { asyncBufferFromFile, parquetReadObjects } from 'hyparquet';
      const rows = await parquetReadObjects({ file: await asyncBufferFromFile(process.argv[1]) });
      console.log(JSON.stringify(rows, (_, cell) => (typeof cell === 'bigint' ? String(cell) : cell)));`;
    const words = ['--input-type=module', '--eval', script, this.path(`out/${name}`)];
    return JSON.parse(execFileSync(process.execPath, words, { cwd: __dirname, encoding: 'utf8' }));
  }

  /** The rows of all files in `rejects/`, with paths from `in/`. */
  rejects() {
    const files = this.files('out').filter((file) => file.startsWith('rejects/'));
    return files.flatMap((file) => this.body(file)).map((line) => line.replace(`${this.path('in')}/`, ''));
  }
}

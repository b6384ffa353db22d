import type { Wanted } from '../../storage/shared-files';
import type { Parsed, Parsing, SplitWork } from './portable/orders';

/** How a step reaches files, wherever it runs. Each call returns when it is done, since a step cannot wait. */
export interface StepHost {
  /** `read` gets a local path for each file, which lasts until it returns. */
  reading<T>(wanted: readonly Wanted[], read: (paths: string[]) => T): T;
  /** `write` fills a local file, which then appears at the location. */
  writing<T>(location: string, write: (path: string) => T): T;
  /** Only on a cluster: parses a split of an input file, which takes waiting. */
  parsing?(work: SplitWork, parsing: Parsing): Parsed;
  /** For the log of the machine that did the work, such as `count('rooms', 120)`. */
  count(what: string, amount: number): void;
}

/** On the direct runner every location is a local path. A job server's worker replaces these. */
export const stepHost: StepHost = {
  reading: (wanted, read) => read(wanted.map(({ location }) => location)),
  writing: (location, write) => write(location),
  count(): void {},
};

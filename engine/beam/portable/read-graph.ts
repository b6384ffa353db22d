import type { Keyed } from '../flow';
import { stepHost } from '../step-host';
import { registerSteps } from '../steps';
import { describeJob } from './job-graph';
import type { Parsed, Parsing, SplitWork } from './orders';
import type { JobEnds } from './submit';

/** The graph of `read.ts`. */

function parseSplit(work: SplitWork, { data }: { data: Parsing }): Keyed<Parsed> {
  const value = stepHost.parsing!(work, data);
  stepHost.count(value.staged ? 'splits' : 'splits left unread', 1);
  return { key: work.key, value };
}

export function describeRead(request: JobEnds & { parsing: Parsing }): Uint8Array {
  return describeJob<SplitWork>(request, (_, splits) =>
    splits.map('Read and parse each byte range', parseSplit, { data: request.parsing }),
  );
}

registerSteps(__filename, { parseSplit });

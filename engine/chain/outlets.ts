import type { Combine, Node } from './chain';
import { indexOfAggregator } from './combine';
import type { Aggregator } from './operands';
import { aggregatorsOf, barrierOf, isExact, isTyped, type Result } from './plan';
import type { Run } from './run';

/** What the threads leave for some results: totals, parts of a file, or else the rows after `node`. */
export interface Outlet {
  kind: 'totals' | 'parts' | 'rows';
  node: Node;
  results: Result[];
}

/** The combines by one list share their totals, which have a group for each of its rows. */
function isSameOutlet(a: Outlet, b: Outlet): boolean {
  const [list, otherList] = [a, b].map(({ kind, node }) =>
    kind === 'totals' ? (node.step as Combine).list : undefined,
  );
  const isSameList = list !== undefined && list === otherList && a.node.parent === b.node.parent;
  return a.kind === b.kind && a.kind !== 'parts' && (a.node === b.node || isSameList);
}

export function outletsOf({ plan, data }: Run): Outlet[] {
  // A cluster's workers cannot write to this host's disk.
  const hasDisk = (data.settings as { runner?: string }).runner !== 'portable';
  const outlets: Outlet[] = [];
  for (const result of plan.results) {
    const barrier = barrierOf(result.node);
    const isWritten = !barrier && hasDisk && !result.isGathered && isTyped(result.node);
    const kind = isWritten ? 'parts' : barrier && isExact(barrier) ? 'totals' : 'rows';
    const outlet: Outlet = {
      kind,
      node: kind === 'totals' ? barrier! : (barrier?.parent ?? result.node),
      results: [result],
    };
    if (!outlets.find((other) => isSameOutlet(outlet, other))?.results.push(result)) outlets.push(outlet);
  }
  // Rows that are written whole and by both sides of a partition are spelled once.
  for (const whole of outlets.filter(({ kind }) => kind === 'parts')) {
    const partition = plan.nodes.find(({ step, parent }) => step.kind === 'partition' && parent === whole.node);
    const sides = [0, 1].map((mark) =>
      outlets.find(
        ({ kind, node: { step, parent } }) =>
          kind === 'parts' && parent === partition && step.kind === 'side' && step.mark === mark,
      ),
    );
    if (!outlets.includes(whole) || !sides.every((side) => side?.results.length === 1)) continue;
    whole.node = partition!;
    for (const side of sides) whole.results.push(...outlets.splice(outlets.indexOf(side!), 1)[0]!.results);
  }
  return outlets;
}

export function aggregatorsFor({ results }: Outlet): Aggregator[] {
  const all = results.flatMap(({ node }) => aggregatorsOf(barrierOf(node)!.step as Combine));
  return all.filter((one, index) => indexOfAggregator(all, one) === index);
}

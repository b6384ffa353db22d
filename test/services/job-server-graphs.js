// Small graphs for job-server.test.ts. Each thread of a job loads this file, and the built adapter with it.
const { threadId } = require('node:worker_threads');
const { runPipeline } = require('../../dist/pipelines/beam/run');
const { registerSteps } = require('../../dist/pipelines/beam/steps');

let arrivals;

/** Holds its thread until a second one is here too. */
function meet(element) {
  Atomics.add(arrivals, 0, 1);
  Atomics.notify(arrivals, 0);
  return { element, threadId, met: Atomics.wait(arrivals, 0, 1, 100_000) !== 'timed-out' };
}

const timeOf = ({ value }) => value.timeMs;
const withSide = (element, { side }) => ({ element, side });
const blocksOf = (count) => Array.from({ length: count }, () => ({ key: 'k', value: new Float64Array(600_000) }));
const countBlocks = ({ value }) => [...value].length;

function refuse() {
  throw new RangeError('This step fails.');
}

const listThreads = {
  createAccumulator: () => [],
  addInput: (threads) => [...threads, threadId],
  mergeAccumulators: (lists) => [...lists].flat(),
  extractOutput: (threads) => threads,
};

registerSteps(__filename, { meet, timeOf, withSide, blocksOf, countBlocks, refuse, listThreads });

const GRAPHS = {
  meet: (elements) => elements.map('Meet', meet),
  combine: (elements) => elements.timestamp('Time', timeOf).window('Cut', 1000).combinePerKey('List', listThreads),
  side: (elements, side) => elements.map('Pair', withSide, { side }),
  blocks: (elements) => elements.flatMap('Make', blocksOf).groupByKey('Group').map('Count', countBlocks),
  fail: (elements) => elements.map('Fail', refuse),
};

module.exports = ({ graph, elements, side, shared, lane }) => {
  arrivals = shared;
  return runPipeline((pipeline) => {
    const sideInput = side && pipeline.create('Side', [side]);
    return GRAPHS[graph](pipeline.create('Elements', elements), sideInput).collect('Results');
  }, lane);
};

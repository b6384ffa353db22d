// Small graphs for job-server.test.ts. A job's worker loads this file, and the built adapter with it.
const { writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { describeJob } = require('../../dist/engine/beam/portable/job-graph');
const { registerSteps } = require('../../dist/engine/beam/steps');

/** Leaves a mark, and never returns. */
function hold({ marks }) {
  writeFileSync(join(marks, 'held'), '');
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
}

function refuse() {
  throw new RangeError('This step fails.');
}

const eachOf = ({ key, value }) => value.map((one) => ({ key, value: one }));
const timeOf = ({ value }) => value;
const listed = ({ key, value }) => ({ key, value: [...value] });
const measureSide = ({ key }, { side }) => ({ key, value: side.length });
const blocksOf = ({ key, value }) => Array.from({ length: value }, () => ({ key, value: new Float64Array(600_000) }));
const countBlocks = ({ key, value }) => ({ key, value: [...value].length });

const count = {
  createAccumulator: () => 0,
  addInput: (sum) => sum + 1,
  mergeAccumulators: (sums) => [...sums].reduce((a, b) => a + b, 0),
  extractOutput: (sum) => sum,
};
const atZero = () => 0;

registerSteps(__filename, { hold, refuse, eachOf, timeOf, atZero, listed, measureSide, blocksOf, countBlocks, count });

const GRAPHS = {
  hold: (elements) => elements.map('Hold', hold),
  fail: (elements) => elements.map('Fail', refuse),
  side: (elements, side) => elements.map('Measure', measureSide, { side }),
  blocks: (elements) => elements.flatMap('Make', blocksOf).groupByKey('Group').map('Count', countBlocks),
  combine: (elements) =>
    elements
      .flatMap('Split', eachOf)
      .timestamp('Time', timeOf)
      .window('Cut', 1000)
      .combinePerKey('Count', count)
      .timestamp('Gather', atZero)
      .window('As one', 1000)
      .groupByKey('Group')
      .map('List', listed),
};

exports.describe = ({ graph, side, ...ends }) =>
  describeJob(ends, (pipeline, elements) => GRAPHS[graph](elements, side && pipeline.create('Side', [side])));

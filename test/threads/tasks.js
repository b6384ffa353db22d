const { setTimeout: sleep } = require('node:timers/promises');
const { openFile } = require('../../dist/engine/ingest/open-file');
const { pulse } = require('../../dist/model/pulse');
require('../support/spinning-decoder');

function compute(ms) {
  for (const endMs = performance.now() + ms; performance.now() < endMs; );
}

const reading = (read, work) =>
  pulse()
    .reading({ name: 'slow.csv', size: 1, read }, 'v1', work)
    .then(() => 'done');
const once = (source) => source.read(new Uint8Array(1), 0);

module.exports = {
  openFile,
  slowSource: (ms) => reading(() => sleep(ms), once),
  slowDisk: (ms) => reading(async () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms), once),
  manyReads: (ms) =>
    reading(
      async () => 1,
      async (source) => {
        for (let spent = 0; spent < ms; spent += 10) compute(await once(source).then(() => 10));
      },
    ),
  noFile: async (ms) => compute(ms) ?? 'done',
  /** As when other processes have the cores, or this one is suspended: time passes, but none of the processor's. */
  starved: (ms) => reading(undefined, () => sleep(ms)),
  deaf: () => reading(undefined, async () => compute(Infinity)),
};

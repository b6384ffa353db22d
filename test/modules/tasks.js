const { beginCall, calling, checkSynchronous } = require('../../dist/engine/modules/calls');
const { exportOf } = require('../../dist/engine/modules/evaluate');

/** Calls the module's function on each row of each day. A day gives its results, or its fault. */
function callOnDays({ module, days }) {
  const work = exportOf(module);
  return days.map((rows) => {
    let row;
    const loop = () =>
      rows.map((next) => {
        row = next;
        beginCall();
        const result = work(row);
        checkSynchronous(result);
        return result;
      });
    try {
      return calling('map()', loop, () => row && `row ${row}`);
    } catch ({ name, message }) {
      return `${name}: ${message}`;
    }
  });
}

module.exports = { callOnDays, exported: ({ module, limitMs }) => exportOf(module, limitMs) };

// Preloaded into a command (node --require), this signals the process at a chosen rename.
// TRIPWIRE is {"path": a pattern for the target, "nth": 1, "when": "before" | "after", "signal": "SIGKILL", "delayMs": 0}.
const fs = require('node:fs');

if (require('node:worker_threads').isMainThread) {
  const { path = '', nth = 1, when = 'after', signal = 'SIGKILL', delayMs = 0 } = JSON.parse(process.env.TRIPWIRE);
  const rename = fs.renameSync;
  let seen = 0;
  const send = () => {
    fs.writeSync(2, 'tripped\n');
    process.kill(process.pid, signal);
  };
  const trip = () => (delayMs > 0 ? setTimeout(send, delayMs) : send());
  fs.renameSync = (from, to) => {
    const isChosen = new RegExp(path).test(to) && ++seen === nth;
    if (isChosen && when === 'before') trip();
    rename(from, to);
    if (isChosen && when === 'after') trip();
  };
}

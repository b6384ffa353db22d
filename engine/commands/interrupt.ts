/** The exit status of a command that was stopped with Ctrl-C, as shells have it. */
export const INTERRUPTED = 130;

export class Interrupted extends Error {
  override readonly name = 'Interrupted';
}

/** Aborts on the first Ctrl-C or termination request. A second one, made on purpose, exits at once. */
export function interruption(onInterrupt?: () => void): AbortSignal {
  const controller = new AbortController();
  let firstMs = 0;
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.on(signal, () => {
      // npm passes on the Ctrl-C that the terminal has already delivered.
      if (firstMs > 0 && Date.now() - firstMs > 300) process.exit(INTERRUPTED);
      if (firstMs > 0) return;
      firstMs = Date.now();
      onInterrupt?.();
      controller.abort(new Interrupted('Cancelled. What was finished is kept.'));
    });
  }
  return controller.signal;
}

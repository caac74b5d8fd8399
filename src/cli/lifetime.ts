/**
 * Resolves at SIGTERM or SIGINT. Call it before starting anything, so that an early signal also ends in a clean stop.
 * Further signals are ignored, as npm and a terminal each pass on the same Ctrl-C.
 */
export function stopRequested(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(signal, () => resolve());
  });
}

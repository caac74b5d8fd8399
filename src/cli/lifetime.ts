/** Longer than the gateway waits for its requests, and shorter than the 30 s that most supervisors allow. */
const STOP_SECONDS = 25;

/**
 * Resolves at SIGTERM or SIGINT. Call it before starting anything, so that an early signal also ends in a clean stop.
 * Further signals are ignored, as npm and a terminal each pass on the same Ctrl-C; a stop that hangs is cut short.
 */
export async function stopRequested(): Promise<void> {
  await new Promise((resolve) => {
    for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(signal, resolve);
  });
  setTimeout(() => {
    console.error(`Work was still under way after ${STOP_SECONDS} s, so Caregate stopped without finishing it.`);
    process.exit(1);
  }, STOP_SECONDS * 1000).unref();
}

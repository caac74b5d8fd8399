/** The defaults. They stand apart so that reading the settings loads no driver. */
export const STATEMENT_TIMEOUT_MS = 30_000;
export const POOL_WAIT_MS = 10_000;

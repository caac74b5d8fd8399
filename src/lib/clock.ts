/** The only source of the time of day. SQL is given the time as a parameter, so a test's clock reaches it too. */
export interface Clock {
  now(): Date;
}

export const systemClock: Clock = { now: () => new Date() };

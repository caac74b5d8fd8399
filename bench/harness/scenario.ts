import type { Bench } from './bench.js';

export interface Contender {
  name: string;
  /** Runs one round, and gives its figure. */
  measure(): Promise<number>;
  /** The MiB that its processes hold, for a scenario that reports this after each round. */
  memory?(): Promise<number>;
  /** Throws unless the database holds the work that the rounds counted. */
  verify(): Promise<void>;
}

export interface Scenario {
  title: string;
  unit: string;
  /** Ratios are to the last contender. */
  prepare(bench: Bench): Promise<Contender[]>;
}

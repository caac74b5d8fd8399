import type { Bench, Options } from './bench.js';

export interface Contender {
  name: string;
  /** Runs one round, and gives its figure. */
  measure(): Promise<number>;
  /** Further figures of the round just run, by their units. */
  besides?(): Promise<Record<string, number>>;
  /** Throws unless the work that the rounds counted was really done. Left out where each round checks its own. */
  verify?(): Promise<void>;
}

export interface Scenario {
  title: string;
  unit: string;
  /** The one that it runs on, whatever the options say. */
  backend?: Options['backend'];
  /** Rounds that do not count; one by default. Node takes some thousands of calls to compile what they run. */
  warmUps?: number;
  /** Ratios are to the last contender. */
  prepare(bench: Bench): Promise<Contender[]>;
  /** What takes too long to repeat in rounds. It gives a table, with the header first. */
  afterwards?(bench: Bench): Promise<string[][]>;
}

import { isObject, type Json } from '../../lib/json.js';
import type { Calendar } from '../calendars/calendar.js';
import type { Definition } from '../definition/schema.js';
import type { Facts } from '../facts.js';
import { Pages } from '../pages.js';
import type { Checkpoint, Command, Reply, Signal, World } from '../protocol.js';
import type { State } from '../state.js';

export interface Turn {
  now: number;
  /** In the order of arrival. */
  signals: readonly Signal[];
  /**
   * Present if signals were left for a later turn. No timer after `since` fires meanwhile. `answers` are among those
   * left, and count only for a step that is cut short.
   */
  backlog?: { since: number; answers: readonly Extract<Signal, { type: 'reply' }>[] };
  /** How long the execution has been paused since its last turn. Its deadline moves by as much. */
  pausedMs?: number;
  facts: Pick<Facts, 'event' | 'input' | 'execution'>;
  world: World;
  newId(): string;
  /** The same ID for the same text, and for no other. */
  idFor(text: string): string;
  /** In [0, 1). */
  random(): number;
  /** Milliseconds since any fixed moment. It only fills in `computeMs`, and decides nothing. */
  stopwatch?(): number;
  /** About how many steps may start; UNITS_PER_TURN by default. */
  fuel?: number;
}

/** A step costs one unit, and one more for each CHARACTERS_PER_UNIT of its input and output. */
export const UNITS_PER_TURN = 500;
const CHARACTERS_PER_UNIT = 4096;

export function calendarOfTurn({ calendar }: Definition, { world, facts }: Pick<Turn, 'world' | 'facts'>): Calendar {
  const siteId = isObject(facts.execution) ? facts.execution.siteId : null;
  return world.calendar(calendar, typeof siteId === 'string' ? siteId : null);
}

/** One turn's working memory: what it has produced, what it may still spend, and the moment that it has come to. */
export class Ledger {
  readonly checkpoints = new Map<string, Checkpoint>();
  readonly commands: Command[] = [];
  readonly pages: Pages;
  /** No step starts once this is used up; the execution then asks for another turn. */
  fuel: number;
  /** The replies in this turn's signals that no step has been offered yet. */
  readonly undelivered: Extract<Signal, { type: 'reply' }>[];

  // These describe the current pass over the open steps.
  horizon: number;
  delivery: { runId: string; reply: Reply } | undefined;
  wakeAt: number | undefined;
  outOfFuel = false;
  retrying = false;
  /** A step was closed after it may have had its say in `wakeAt` and `retrying`. */
  cutShort = false;

  private readonly timings = new Map<string, number>();

  constructor(
    readonly definition: Definition,
    readonly state: State,
    readonly turn: Turn,
  ) {
    this.horizon = turn.now;
    this.fuel = turn.fuel ?? UNITS_PER_TURN;
    this.undelivered = turn.signals.filter((signal) => signal.type === 'reply');
    this.pages = new Pages({
      load: (pageId) => turn.world.page(pageId),
      save: (value) => {
        const pageId = turn.newId();
        state.paged = true;
        this.commands.push({ type: 'savePage', pageId, value });
        return pageId;
      },
    });
  }

  get calendar(): Calendar {
    return calendarOfTurn(this.definition, this.turn);
  }

  beginPass(horizon: number, delivery?: Ledger['delivery']): void {
    Object.assign(this, { horizon, delivery, wakeAt: undefined, outOfFuel: false, retrying: false, cutShort: false });
  }

  reached(time: number): boolean {
    if (time <= this.horizon) return true;
    this.wakeAt = Math.min(time, this.wakeAt ?? time);
    return false;
  }

  /** Takes one unit of fuel, if there is any. */
  mayStart(): boolean {
    if (this.fuel > 0) return this.fuel-- > 0;
    this.outOfFuel = true;
    return false;
  }

  startTiming(runId: string): void {
    if (this.turn.stopwatch) this.timings.set(runId, this.turn.stopwatch());
  }

  /** To the microsecond. Zero unless the run is being timed. */
  stopTiming(runId: string): number {
    const start = this.timings.get(runId);
    this.timings.delete(runId);
    return start === undefined ? 0 : Math.round(((this.turn.stopwatch?.() ?? start) - start) * 1000) / 1000;
  }

  /** Charges for a value that will be stored, and gives its size. */
  weigh(value: Json): number {
    const size = JSON.stringify(value).length;
    this.fuel -= size / CHARACTERS_PER_UNIT;
    return size;
  }
}

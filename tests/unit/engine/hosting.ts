import { parseDefinition } from '../../../src/engine/definition/parse.js';
import { type Definition, definitionSchema } from '../../../src/engine/definition/schema.js';
import type { Turn } from '../../../src/engine/interpreter/advance.js';
import type { Reply } from '../../../src/engine/protocol.js';
import { Host, type Surroundings } from '../../../src/engine/simulator/host.js';
import { scenarioSchema } from '../../../src/engine/simulator/scenario.js';
import { simulate } from '../../../src/engine/simulator/simulate.js';
import type { Json } from '../../../src/lib/json.js';

export const [SECOND, MINUTE, HOUR] = [1000, 60_000, 3_600_000];

/** `steps` is YAML, and so is `more`, which holds other top-level fields. */
export function define(steps: string, more = 'timeout: none'): Definition {
  const { definition, problems } = parseDefinition(`key: flow\n${more}\nsteps: ${steps}`);
  if (!definition) throw new Error(JSON.stringify(problems));
  return definition;
}

/** Quicker than `define`, for steps that have their IDs. */
export const definitionOf = (steps: object[], timeout = 'none'): Definition =>
  definitionSchema.parse({ key: 'flow', timeout, steps });

export function play(workflow: string | Definition, scenario: object = {}, surroundings?: Surroundings) {
  const definition = typeof workflow === 'string' ? define(workflow) : workflow;
  const result = simulate(definition, scenarioSchema.parse(scenario), surroundings);
  return {
    ...result,
    trail: result.steps.map(({ path, status }) => `${path} ${status}`),
    made: result.effects.map(({ stepId, status }) => `${stepId} ${status}`),
  };
}

export const ok = (output: Json = null): Reply => ({ ok: true, output });
export const refused: Reply = { ok: false, error: { code: 'refused', message: 'No.', transient: false } };

/** A host whose turns a test takes by hand. */
export class ManualHost extends Host {
  constructor(workflow: string | Definition, input: Json = null) {
    const execution = { correlationId: 'case', patient: null };
    super(typeof workflow === 'string' ? define(workflow) : workflow, { event: null, input, execution }, 0);
  }

  get open() {
    return [...this.effects.values()].filter(({ status, awaited }) => status === 'OPEN' && awaited);
  }

  get trail() {
    return [...this.runs.values()].map(({ path, status }) => `${path} ${status}`);
  }

  /** Takes turns until the execution has to wait. */
  settle(overrides?: Partial<Turn>): this {
    do this.prepare(overrides).commit();
    while (!this.finished && this.progress!.wakeAt === this.now);
    return this;
  }

  at(now: number): this {
    this.now = now;
    return this;
  }

  reply(stepId: string, reply = ok()): this {
    this.answer(
      this.open.find((effect) => effect.stepId === stepId)!,
      reply,
    );
    return this;
  }

  hear(type: string, payload = {}): this {
    this.publish({ type, payload });
    return this;
  }

  retry(): this {
    this.inbox.push({ type: 'retry', at: this.now });
    return this;
  }
}

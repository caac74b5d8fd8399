import { remember } from '../lib/collections.js';
import { isObject, type Json } from '../lib/json.js';
import { disclosable, DISCLOSE } from '../lib/json-schema/disclosure.js';
import type { Spend } from './conditions/budget.js';
import type { Definition } from './definition/schema.js';
import { blocksOf, findStep } from './definition/walk.js';
import type { Facts } from './facts.js';
import type { Mistake } from './mistakes.js';
import type { Placeholder } from './placeholders.js';
import type { World } from './protocol.js';
import { stepTypeOf } from './steps/index.js';
import { type Step, StepError } from './steps/step-type.js';
import { partsOf, read } from './templates.js';

/**
 * What an outbound template may read. Each placeholder is followed back, through `set` steps and loops, to where its
 * value came in. Publishing does so with no data, and a run with the data that it has.
 */

export interface Sources {
  definition: Definition;
  facts: Facts;
  /** The payload schemas to hold an event to: the trigger, or the one that this step waits for. */
  schemasOf(event: Json, wait?: Step): { type: string; schema: Json | undefined }[];
  spend: Spend;
}

/** A value to account for. `at` is the step whose template reads it, and `value` is what it came to, if known. */
type Reading = Placeholder & { at: Step; value: Json | undefined };

/** Their outputs are answers from outside or IDs, and no copy of a payload. Any other type's stay in. */
const OPEN_OUTPUTS = ['task', 'job', 'http', 'approval', 'consent', 'emit', 'notify'];
const COST_OF_READING = 100;
const ANY_ITEM = '*';

const childOf = (value: Json, key: string): Json => read({ fact: 'item', keys: [key] }, { item: value });
const pathOf = (keys: string[]) => keys.join('.').replaceAll(`.${ANY_ITEM}`, '[]');

/** The templates of a step that read what may not leave by their route, each with the first such field. */
export function withheldIn(step: Step, sources: Sources): Mistake[] {
  return (stepTypeOf(step).outbound?.(step) ?? []).flatMap(({ route, path, template }) => {
    const mistake = template === undefined ? undefined : new Trace(step, route, sources).follow(template);
    return mistake ? { ...mistake, path } : [];
  });
}

export function assertDisclosable(step: Step, world: World, sources: Omit<Sources, 'schemasOf'>): void {
  function schemasOf(event: Json) {
    const { type, version } = isObject(event) ? event : {};
    return typeof type === 'string' ? [{ type, schema: world.payloadSchema(type, Number(version)) }] : [];
  }
  const [mistake] = withheldIn(step, { ...sources, schemasOf });
  if (mistake) throw new StepError('field_not_disclosable', `${mistake.message} ${mistake.suggestion}`, false);
}

class Trace {
  private readonly readings = new Map<string, Reading>();

  constructor(
    private readonly sender: Step,
    private readonly route: string,
    private readonly sources: Sources,
  ) {}

  follow(template: Json): Mistake | undefined {
    this.enter(template, [], undefined, this.sender);
    // A Map's iteration also visits what is added on the way.
    for (const reading of this.readings.values()) {
      const mistake = this.judge(reading);
      if (mistake) return mistake;
    }
    return undefined;
  }

  /** Notes what the part of a template at `keys` reads. */
  private enter(template: Json, keys: string[], value: Json | undefined, at: Step): void {
    const { facts, spend } = this.sources;
    spend(COST_OF_READING + keys.length);
    if (typeof template === 'string') {
      const parts = partsOf(template);
      for (const part of parts) {
        if (typeof part === 'string') continue;
        const whole = parts.length === 1;
        const source = { fact: part.fact, keys: whole ? [...part.keys, ...keys] : part.keys };
        const known =
          whole && value !== undefined ? value : this.isAtHand(source, at) ? read(source, facts) : undefined;
        const reading = { ...source, at, value: known };
        remember(this.readings, JSON.stringify([at.id, source]), () => reading);
      }
    } else if (typeof template === 'object' && template !== null) {
      const [wanted, ...rest] = keys;
      for (const [key, child] of Object.entries(template)) {
        if (wanted === undefined) this.enter(child, [], value === undefined ? value : childOf(value, key), at);
        else if (wanted === key || (wanted === ANY_ITEM && Array.isArray(template))) this.enter(child, rest, value, at);
      }
    }
  }

  /** Whether the sender's facts give what the step `at` read. They hold no outer loop's item, and no earlier result. */
  private isAtHand({ fact, keys }: Placeholder, at: Step): boolean {
    if (keys.includes(ANY_ITEM)) return false;
    return fact === 'item' ? this.loopOf(at) === this.loopOf(this.sender) : at === this.sender;
  }

  private loopOf(step: Step): Step | undefined {
    return holdersOf(this.sources.definition, step).findLast(({ type }) => type === 'forEach');
  }

  private judge(reading: Reading): Mistake | undefined {
    const { definition, facts } = this.sources;
    const { fact, keys, value, at } = reading;
    switch (fact) {
      case 'event':
      case 'trigger':
        return this.inEvent([fact], facts.trigger ?? null, keys, value);
      case 'input':
        return this.inData([fact], "the workflow's input schema", definition.input, facts.input ?? null, keys, value);
      case 'item': {
        const loop = this.loopOf(at);
        return void (loop && this.enter(fieldOf(loop, 'items'), [ANY_ITEM, ...keys], value, loop));
      }
      case 'steps':
        return this.inStep(reading);
      case 'execution': {
        const hasAny = childOf(facts.execution ?? null, 'references') !== null;
        return (keys.length === 0 ? hasAny : keys[0] === 'references') ? this.refuseReferences([fact]) : undefined;
      }
      case 'index':
      case 'notification':
        return undefined;
    }
  }

  private inStep({ keys: all, value, at }: Reading): Mistake | undefined {
    const { definition, facts } = this.sources;
    const [id, part, ...keys] = all;
    const refuse = (suggestion: string) => this.refuse(['steps', ...all], suggestion);
    if (id === undefined || part === undefined) return refuse("Read one step's output or status.");
    if (part === 'error' && keys[0] !== 'code') return refuse('An error may quote any data. Send its code instead.');
    const step = findStep(definition.steps, id);
    if (!step || part !== 'output') return undefined;

    const resultPart = (name: string) => read({ fact: 'steps', keys: [id, name] }, facts);
    // A copy may be of an earlier run of the step, which was answered in another way than the latest.
    const mayBeStale =
      at !== this.sender && holdersOf(definition, step).some(({ type, retry }) => type === 'repeat' || retry);
    if (Array.isArray(step.onError) && (mayBeStale || resultPart('status') === 'FAILED'))
      return refuse('Its "onError" steps may have given this output. Read the one of them that did.');
    if (step.type === 'set') return void this.enter(fieldOf(step, 'values'), keys, value, step);
    if (step.type === 'waitForEvent') {
      if (mayBeStale) return refuse('That wait can run more than once, so read it directly and not through a copy.');
      return this.inEvent(['steps', id, part], resultPart('output'), keys, value, step);
    }
    if (OPEN_OUTPUTS.includes(step.type) || (step.type === 'workflow' && !fieldOf(step, 'wait'))) return undefined;
    return refuse(`The output of a ${step.type} step stays in. Read the value where it comes from.`);
  }

  private inEvent(name: string[], event: Json, [field, ...keys]: string[], value: Json | undefined, wait?: Step) {
    if (field === undefined || field === 'metadata')
      return this.refuse([...name, 'metadata'], "An event's metadata stays in. Read fields of its payload.");
    if (field === 'references') return this.refuseReferences(name);
    if (field !== 'payload') return undefined;
    for (const { type, schema } of this.sources.schemasOf(event, wait)) {
      const mistake = this.inData(
        [...name, field],
        `the schema of ${type}`,
        schema,
        childOf(event, field),
        keys,
        value,
      );
      if (mistake) return mistake;
    }
    return undefined;
  }

  private inData(
    name: string[],
    where: string,
    schema: Json | undefined,
    data: Json,
    keys: string[],
    value: Json | undefined,
  ) {
    this.sources.spend(COST_OF_READING * keys.length);
    const probe = nest(data, keys, value);
    const lost = firstLost(probe, disclosable(schema, probe, this.route));
    if (!lost) return undefined;
    const field = [...name, ...keys, ...lost.slice(keys.length)];
    return this.refuse(field, `Mark it with "${DISCLOSE}": ["${this.route}"] in ${where}, or leave it out.`);
  }

  /** They may have been read from a payload, and would take that field past its marks. */
  private refuseReferences(name: string[]): Mistake {
    return this.refuse([...name, 'references'], 'References stay in. Read the ID from the payload or the input.');
  }

  private refuse(field: string[], suggestion: string): Mistake {
    return { message: `${pathOf(field)} may not leave by ${this.route}.`, suggestion };
  }
}

/**
 * `value` alone at its place in `data`; if it is not known, all that is there. A missing one gets a stand-in, so that
 * the answer does not turn on its presence.
 */
function nest(data: Json, [key, ...rest]: string[], value: Json | undefined): Json {
  if (key === undefined) return (value === undefined ? data : value) ?? true;
  if (key === ANY_ITEM && value === undefined && Array.isArray(data))
    return data.map((item) => nest(item, rest, value));
  const inList = Array.isArray(data) || (!isObject(data) && (key === ANY_ITEM || /^\d+$/.test(key)));
  const child = nest(childOf(data, inList && key === ANY_ITEM ? '0' : key), rest, value);
  return inList ? [child] : { [key]: child };
}

/** The place of the first part of `whole` that is not in `kept`. */
function firstLost(whole: Json, kept: Json | undefined): string[] | undefined {
  if (typeof whole !== 'object' || whole === null) return whole === (kept ?? null) ? undefined : [];
  for (const [key, child] of Object.entries(whole)) {
    const below = firstLost(child, childOf(kept ?? null, key));
    if (below) return [Array.isArray(whole) ? ANY_ITEM : key, ...below];
  }
  return kept == null ? [] : undefined;
}

// The parser has checked that a step of this type has the field, and that it is JSON.
const fieldOf = (step: Step, field: string) => (step as Record<string, unknown>)[field] as Json;

const holders = new WeakMap<Definition['steps'], Map<Step, Step[]>>();

/** The steps in whose own blocks this one runs, outermost first. A step's `onError` and `compensate` run beside it. */
function holdersOf({ steps }: Definition, step: Step): Step[] {
  const index = remember(holders, steps, () => {
    const found = new Map<Step, Step[]>();
    function visit(list: Step[], around: Step[]): void {
      for (const each of list) {
        found.set(each, around);
        for (const { path, steps: inner } of blocksOf(each))
          visit(inner, path[0] === 'onError' || path[0] === 'compensate' ? around : [...around, each]);
      }
    }
    visit(steps, []);
    return found;
  });
  return index.get(step) ?? [];
}

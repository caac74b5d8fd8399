import { type Fields, fieldsOf, listOf } from '../api/json';
import type { Path } from './paths';

export interface Step {
  path: Path;
  /** Its own, or the one that the engine will give it. */
  id: string | undefined;
  /** Empty if it has none yet. */
  type: string;
  fields: Fields;
  blocks: Block[];
}

export interface Block {
  path: Path;
  /** `then`, `onError`, `branches`… */
  field: string;
  label: string;
  /** A `side` block is a detour that leads back, and an `undo` block one that does not. */
  kind: 'branch' | 'loop' | 'side' | 'undo';
  steps: Step[];
}

/** More than the engine accepts. YAML's aliases can make a short text endless. */
const MAX_STEPS = 600;
const MAX_BRANCHES = 101;
const MAX_PATH_LENGTH = 100;

const blockFields: (Pick<Block, 'field' | 'label' | 'kind'> & { type?: string })[] = [
  { type: 'condition', field: 'then', label: 'Yes', kind: 'branch' },
  { type: 'condition', field: 'else', label: 'No', kind: 'branch' },
  { type: 'parallel', field: 'branches', label: 'Branch', kind: 'branch' },
  { type: 'forEach', field: 'steps', label: 'Each item', kind: 'loop' },
  { type: 'repeat', field: 'steps', label: 'Each round', kind: 'loop' },
  { type: 'waitForEvent', field: 'onTimeout', label: 'If time runs out', kind: 'side' },
  { type: 'approval', field: 'onRejected', label: 'If rejected', kind: 'side' },
  { type: 'consent', field: 'onMissing', label: 'Without consent', kind: 'side' },
  { field: 'onError', label: 'If it fails', kind: 'side' },
  { field: 'compensate', label: 'To undo it', kind: 'undo' },
];

/** The steps of a definition, however unfinished it is. Whatever stands in a list of steps counts as one. */
export function outlineOf(definition: unknown): Step[] {
  const inFileOrder: Step[] = [];

  function readList(list: unknown, base: Path): Step[] {
    const steps: Step[] = [];
    for (const [index, value] of listOf(list).entries()) {
      if (inFileOrder.length >= MAX_STEPS || base.length > MAX_PATH_LENGTH) break;
      const fields = fieldsOf(value);
      const type = typeof fields.type === 'string' ? fields.type : '';
      const step: Step = { path: [...base, index], id: undefined, type, fields, blocks: [] };
      inFileOrder.push(step);
      steps.push(step);
      const lists = blocksOf(step);
      step.blocks = lists.map(({ block }) => block);
      // Made-up IDs follow the order of the file, in which `else` may come before `then`.
      for (const key of Object.keys(fields))
        for (const { block, written } of lists) if (block.field === key) block.steps = readList(written, block.path);
    }
    return steps;
  }

  const steps = readList(fieldsOf(definition).steps, ['steps']);
  assignIds(inFileOrder);
  return steps;
}

function blocksOf({ type, fields, path }: Step): { block: Block; written: unknown }[] {
  return blockFields
    .filter((each) => (each.type ?? type) === type)
    .flatMap(({ field, label, kind }) => {
      const written = fields[field];
      const block: Block = { path: [...path, field], field, label, kind, steps: [] };
      if (field === 'branches') {
        return listOf(written)
          .slice(0, MAX_BRANCHES)
          .map((branch, index) => ({
            block: { ...block, path: [...block.path, index], label: `${label} ${index + 1}` },
            written: branch,
          }));
      }
      // Null is a field whose first step is yet to be typed.
      const drawn = kind === 'branch' || kind === 'loop' || Array.isArray(written) || written === null;
      return drawn ? [{ block, written }] : [];
    });
}

/** The engine's rule: the nth step of a type is `<type>-<n>`, or takes the next number that is free. */
function assignIds(steps: Step[]): void {
  const taken = new Set(steps.map(({ fields }) => fields.id));
  const counts = new Map<string, number>();
  for (const step of steps) {
    const { type, fields } = step;
    if (typeof fields.id === 'string') step.id = fields.id;
    if (!type) continue;
    let number = (counts.get(type) ?? 0) + 1;
    counts.set(type, number);
    if (fields.id !== undefined) continue;
    while (taken.has(`${type}-${number}`)) number += 1;
    taken.add((step.id = `${type}-${number}`));
  }
}

/** Each step, then those inside it. */
export const flatten = (steps: Step[]): Step[] =>
  steps.flatMap((step) => [step, ...step.blocks.flatMap((block) => flatten(block.steps))]);

import fc from 'fast-check';
import { describe, expect, it } from 'vitest';

import { scaleOf, spansOf } from '../../console/src/executions/spans.js';
import { type Box, layOut } from '../../console/src/graph/layout.js';
import { flatten, outlineOf } from '../../console/src/graph/outline.js';
import { pathAfterMove } from '../../console/src/graph/paths.js';
import { describeTrigger, kindOf, stepKinds, titleOf } from '../../console/src/graph/step-kinds.js';
import { assignIds, type Draft, findDrafts } from '../../src/engine/definition/drafts.js';
import { stepTypes } from '../../src/engine/steps/index.js';

const settings = { seed: 7, numRuns: 60 };

const { steps: anySteps } = fc.letrec((tie) => {
  const step = (type: string, ...blocks: string[]) =>
    fc.record(
      {
        type: fc.constant(type),
        id: fc.constantFrom('set-1', 'set-2', 'condition-1', 'mine'),
        ...Object.fromEntries([...blocks, 'onError', 'compensate'].map((name) => [name, tie('steps')])),
        ...(type === 'parallel' && { branches: fc.array(tie('steps'), { maxLength: 3 }) }),
      },
      { requiredKeys: ['type'] },
    );
  const nested = [
    step('condition', 'else', 'then'),
    step('forEach', 'steps'),
    step('repeat', 'steps'),
    step('parallel'),
  ];
  const sided = [step('approval', 'onRejected'), step('waitForEvent', 'onTimeout'), step('consent', 'onMissing')];
  const plain = fc.record({ type: fc.constantFrom('set', 'stop', 'fail') });
  return {
    steps: fc.array(fc.oneof({ maxDepth: 3, depthIdentifier: 'step' }, plain, ...nested, ...sided), { maxLength: 2 }),
  };
});

const overlap = (a: Box, b: Box) =>
  a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;

describe('the graph of a workflow', () => {
  it('knows every type of step', () => {
    expect(Object.keys(stepKinds).sort()).toEqual(stepTypes.map(({ type }) => type).sort());
  });

  it('finds the steps that the engine does, and gives them the same IDs', () => {
    const check = fc.property(anySteps, (steps) => {
      const drafts = findDrafts(JSON.parse(JSON.stringify({ steps }))) as Draft[];
      assignIds(drafts);
      const drawn = flatten(outlineOf({ steps })).map(({ path, id }) => `${path} ${id}`);
      expect(drawn.sort()).toEqual(drafts.map(({ path, fields }) => `${path} ${fields.id}`).sort());
    });
    fc.assert(check, settings);
  });

  it('lets nothing overlap, runs no wire through a card, and has a gap at every place of every list', () => {
    const check = fc.property(anySteps, fc.boolean(), (steps, gaps) => {
      const outline = outlineOf({ steps });
      const { items, labels, wires, bounds } = layOut(outline, { gaps });
      const boxes = [...items, ...labels.map(({ x, y }) => ({ x: x - 36, y: y - 10, width: 72, height: 20 }))];
      expect(boxes.filter((box, index) => boxes.slice(0, index).some((other) => overlap(box, other)))).toEqual([]);
      expect(boxes.filter(({ x, width }) => x < bounds.x || x + width > bounds.x + bounds.width)).toEqual([]);
      const stretches = wires.flatMap(({ points }) =>
        points.slice(1).map(({ x, y }, index) => {
          const from = points[index]!;
          return { x: Math.min(x, from.x), y: from.y, width: Math.abs(x - from.x), height: y - from.y };
        }),
      );
      expect(items.filter((item) => item.kind !== 'gap' && stretches.some((each) => overlap(item, each)))).toEqual([]);
      const all = flatten(outline);
      const places = 1 + all.length + all.flatMap(({ blocks }) => blocks).length;
      expect(items.filter(({ kind }) => kind === 'gap')).toHaveLength(gaps ? places : 0);
    });
    fc.assert(check, settings);
  });

  it('draws whatever has been typed so far, even a step that holds itself', () => {
    const names = 'id name when all any not value then steps branches approvers event items values title'.split(' ');
    const junk = fc.dictionary(fc.constantFrom(...names), fc.jsonValue({ maxDepth: 2 }));
    const check = fc.property(fc.constantFrom('constructor', ...Object.keys(stepKinds)), junk, (type, fields) => {
      const definition = { trigger: fields, steps: [{ ...fields, type }, null, 'task'] };
      expect(outlineOf(definition)).toHaveLength(3);
      for (const step of flatten(outlineOf(definition)))
        expect(kindOf(step.type).summary(step.fields) + titleOf(step)).not.toMatch(/undefined|\[object/);
      expect(describeTrigger(definition).summary).not.toMatch(/undefined|\[object/);
    });
    fc.assert(check, settings);
    const steps: object[] = [];
    steps.push({ type: 'condition', then: steps, else: steps });
    expect(layOut(outlineOf({ steps }), { gaps: true }).items.length).toBeLessThan(3000);
  });

  it('says where a moved step ends up', () => {
    expect(pathAfterMove(['steps', 0], ['steps'], 2)).toEqual(['steps', 1]);
    expect(pathAfterMove(['steps', 2], ['steps'], 0)).toEqual(['steps', 0]);
    expect(pathAfterMove(['steps', 0], ['steps', 1, 'then'], 0)).toEqual(['steps', 0, 'then', 0]);
    expect(pathAfterMove(['steps', 1, 'then', 0], ['steps'], 2)).toEqual(['steps', 2]);
  });
});

describe('the waterfall', () => {
  const DAY = 86_400_000;
  const run = (path: string, from: number, to: number | null, durationMs?: number) => ({
    path,
    startedAt: new Date(from).toISOString(),
    finishedAt: to === null ? null : new Date(to).toISOString(),
    durationMs,
  });

  it("nests runs by round, lays one turn's steps end to end, and shows microseconds beside days", () => {
    const runs = [
      run('first', 10, 10, 0.25),
      run('each', 10, DAY),
      run('each/0/ask', 10, DAY),
      run('each/1/ask', 10, DAY),
      run('each/0/note', DAY, DAY, 0.5),
      run('first/compensate/tell', DAY, null),
    ];
    const spans = spansOf(runs, 0, 3 * DAY);
    expect(spans.map(({ run, depth, start, end }) => [run.path, depth, start, end])).toEqual([
      ['first', 0, 10, 10.25],
      ['each', 0, 10.25, DAY + 0.5],
      ['each/0/ask', 1, 10.25, DAY],
      ['each/0/note', 1, DAY, DAY + 0.5],
      ['each/1/ask', 1, 10.25, DAY],
      ['first/compensate/tell', 0, DAY + 0.5, 3 * DAY],
    ]);
    const moments = spans.flatMap(({ start, end }) => [start, end]);
    expect(scaleOf(moments, { linear: false }).at(10.25)).toBeGreaterThan(0.005);
    expect(scaleOf(moments, { linear: true }).at(DAY)).toBeCloseTo(1 / 3);
  });
});

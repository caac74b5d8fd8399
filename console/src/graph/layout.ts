import type { Block, Step } from './outline';
import type { Path } from './paths';
import { entered, left, passed, passedStraight, reached, type Taken } from './states';

export const CARD = { width: 244, height: 54 };
export const END = { width: 132, height: 34 };
export const LABEL = { width: 72, height: 20 };
const GAP_SIZE = 24;
/** Between neighbouring columns, and around a loop's body. */
const MARGIN = 20;
/** The straight piece of a wire before or after a turn. */
const STUB = 14;

export interface Point {
  x: number;
  y: number;
}
export type Box = Point & { width: number; height: number };

export interface Gap {
  list: Path;
  index: number;
  /** The step before it, or else the step and the block that it is the start of. */
  after?: Step;
  inside?: { owner: Step; block: Block };
}

export type Item = Box & ({ kind: 'trigger' | 'end' } | { kind: 'step'; step: Step } | { kind: 'gap'; gap: Gap });

export interface Wire {
  points: Point[];
  taken: Taken;
  dashed?: boolean;
}

export interface Layout {
  /** In reading order. */
  items: Item[];
  wires: Wire[];
  /** Each is centred on its point. */
  labels: (Point & { block: Block; taken: Taken })[];
  frames: Box[];
  bounds: Box;
}

/** A part that is entered at the top of its axis, and left at the bottom. `left` and `right` are its reach from there. */
interface Shape {
  left: number;
  right: number;
  height: number;
  /** Nothing comes out at the bottom, as after `stop`. */
  closed: boolean;
  draw: (x: number, y: number) => void;
}

const at = (x: number, y: number): Point => ({ x, y });

/** Top to bottom. The main line is at x = 0, so that it stays in place while a definition is edited. */
export function layOut(steps: Step[], { gaps }: { gaps: boolean }): Layout {
  const out: Omit<Layout, 'bounds'> = { items: [], wires: [], labels: [], frames: [] };
  const wire = (taken: Taken, ...points: Point[]) => void out.wires.push({ taken, points });
  const drop = (taken: Taken, x: number, from: number, to: number) => wire(taken, at(x, from), at(x, to));

  function list(members: Step[], path: Path, inside?: Gap['inside']): Shape {
    const shapes = members.map(stepShape);
    function spaceAt(index: number): number {
      if (gaps) return 40;
      // The wire that leads out of a branch has a stub of its own.
      if (inside && index === members.length) return inside.block.kind === 'loop' ? STUB : 0;
      return inside && index === 0 ? STUB : 26;
    }
    const last = members.at(-1);
    const through: Taken = inside ? left(inside.owner, inside.block) : last ? passed(last) : () => false;
    return {
      left: Math.max(LABEL.width / 2, ...shapes.map((shape) => shape.left)),
      right: Math.max(LABEL.width / 2, ...shapes.map((shape) => shape.right)),
      height: shapes.reduce((sum, shape, index) => sum + shape.height + spaceAt(index + 1), spaceAt(0)),
      closed: shapes.at(-1)?.closed ?? false,
      draw(x, y) {
        for (let index = 0; index <= members.length; index++) {
          const [step, space] = [members[index], spaceAt(index)];
          const isUndo = inside?.block.kind === 'undo';
          if (!shapes[index - 1]?.closed && (step || !isUndo)) drop(step ? reached(step) : through, x, y, y + space);
          if (gaps) {
            const box = { x: x - GAP_SIZE / 2, y: y + (space - GAP_SIZE) / 2, width: GAP_SIZE, height: GAP_SIZE };
            out.items.push({ kind: 'gap', gap: { list: path, index, after: members[index - 1], inside }, ...box });
          }
          shapes[index]?.draw(x, y + space);
          y += space + (shapes[index]?.height ?? 0);
        }
      },
    };
  }

  /** A block's steps below its label. */
  function column(owner: Step, block: Block): Shape & { block: Block } {
    const body = list(block.steps, block.path, { owner, block });
    const reach = block.kind === 'branch' ? 0 : LABEL.width;
    return {
      block,
      left: Math.max(reach, body.left),
      right: Math.max(reach, body.right),
      height: LABEL.height + body.height,
      closed: body.closed,
      draw(x, y) {
        out.labels.push({ x, y: y + LABEL.height / 2, block, taken: entered(owner, block) });
        body.draw(x, y + LABEL.height);
      },
    };
  }

  /** Where the axes of columns lie when they stand side by side from `start`. */
  function axesOf(columns: Shape[], start: number): number[] {
    return columns.map((each) => (start += each.left + each.right + MARGIN) - MARGIN - each.right);
  }

  function branches(owner: Step, blocks: Block[]): Shape {
    const columns = blocks.map((block) => column(owner, block));
    const axes = axesOf(columns, 0);
    const middle = ((axes[0] ?? 0) + (axes.at(-1) ?? 0)) / 2;
    const height = Math.max(...columns.map((each) => each.height)) + 4 * STUB;
    return {
      left: middle,
      right: (axes.at(-1) ?? 0) + (columns.at(-1)?.right ?? 0) - middle,
      height,
      closed: columns.every((each) => each.closed),
      draw(x, y) {
        for (const [index, each] of columns.entries()) {
          const [axis, top, join] = [x + (axes[index] ?? 0) - middle, y + 2 * STUB, y + height - STUB];
          wire(entered(owner, each.block), at(x, y), at(x, y + STUB), at(axis, y + STUB), at(axis, top));
          each.draw(axis, top);
          if (each.closed) continue;
          wire(left(owner, each.block), at(axis, top + each.height), at(axis, join), at(x, join), at(x, y + height));
        }
      },
    };
  }

  function loop(owner: Step, block: Block): Shape {
    const body = column(owner, block);
    const [toLeft, toRight] = [body.left + STUB, body.right + STUB];
    return {
      left: toLeft,
      right: toRight,
      height: STUB + body.height,
      closed: false,
      draw(x, y) {
        const top = y + STUB + LABEL.height / 2;
        out.frames.push({ x: x - toLeft, y: top, width: toLeft + toRight, height: body.height - LABEL.height / 2 });
        drop(entered(owner, block), x, y, y + STUB);
        body.draw(x, y + STUB);
      },
    };
  }

  function stepShape(step: Step): Shape {
    const main = step.blocks.filter(({ kind }) => kind === 'branch' || kind === 'loop');
    const body = main[0] && (main[0].kind === 'loop' ? loop(step, main[0]) : branches(step, main));
    const sides = step.blocks.filter((block) => !main.includes(block)).map((block) => column(step, block));
    const half = CARD.width / 2;
    // Side blocks tuck in below the card, as far as the wire that leaves its edge allows.
    const axes = axesOf(sides, Math.max((body?.right ?? STUB) + MARGIN, half + 2 * STUB - (sides[0]?.left ?? 0)));
    const leadsBack = (side: (typeof sides)[number]) => side.block.kind === 'side' && !side.closed;
    const goesOn = step.fields.onError === 'continue';
    const ends = step.type === 'stop' || ((step.type === 'fail' || Boolean(body?.closed)) && !goesOn);
    const [straight, sideTop] = [CARD.height + (body?.height ?? 0), CARD.height + STUB / 2];
    const join = Math.max(straight, ...sides.map((side) => sideTop + side.height + (leadsBack(side) ? STUB : 0)));
    const height = join + (sides.some(leadsBack) ? STUB : 0);
    return {
      left: Math.max(half, body?.left ?? 0),
      right: Math.max(half, body?.right ?? 0, (axes.at(-1) ?? 0) + (sides.at(-1)?.right ?? 0)),
      height,
      closed: ends && !sides.some(leadsBack),
      draw(x, y) {
        out.items.push({ kind: 'step', step, x: x - half, y, ...CARD });
        body?.draw(x, y + CARD.height);
        if (height > straight && !ends) drop(passedStraight(step), x, y + straight, y + height);
        for (const [index, side] of sides.entries()) {
          const [axis, level, top] = [x + (axes[index] ?? 0), y + CARD.height / 2, y + sideTop];
          const points = [at(x + half, level), at(axis, level), at(axis, top)];
          out.wires.push({ taken: entered(step, side.block), points, dashed: true });
          side.draw(axis, top);
          if (!leadsBack(side)) continue;
          wire(
            left(step, side.block),
            at(axis, top + side.height),
            at(axis, y + join),
            at(x, y + join),
            at(x, y + height),
          );
        }
      },
    };
  }

  const root = list(steps, ['steps']);
  out.items.push({ kind: 'trigger', x: -CARD.width / 2, y: 0, ...CARD });
  root.draw(0, CARD.height);
  const bottom = CARD.height + root.height;
  out.items.push({ kind: 'end', x: -END.width / 2, y: bottom, ...END });
  const [toLeft, toRight] = [Math.max(root.left, CARD.width / 2), Math.max(root.right, CARD.width / 2)];
  return { ...out, bounds: { x: -toLeft, y: 0, width: toLeft + toRight, height: bottom + END.height } };
}

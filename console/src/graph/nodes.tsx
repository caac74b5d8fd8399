import type { Node, NodeProps } from '@xyflow/react';
import { Flag, type LucideIcon, Plus, Repeat, TriangleAlert } from 'lucide-react';
import { createContext, type KeyboardEvent, use, useEffect, useRef } from 'react';

import { plural } from '../ui/format';
import { labelOf, toneOf } from '../ui/status';
import type { Gap, Item, Layout, Point } from './layout';
import { formatPath, type Path } from './paths';
import { describeState, StateMark } from './state-mark';
import type { StepState, StepStates } from './states';
import { describeTrigger, kindOf, titleOf } from './step-kinds';

export interface Problem {
  /** Of the step or of anything in it, as a list or as the API writes it. */
  path: Path | string;
  message: string;
  warning?: boolean;
}

export interface Scene {
  definition: unknown;
  states?: StepStates;
  outcome?: string;
  /** By the key of their item. */
  problems: ReadonlyMap<string, Problem[]>;
  selected?: Item;
  dragging?: { target?: Item };
  /** True once, for the step that the keyboard has just moved. */
  takesFocus: (item: Item) => boolean;
  onSelect?: (path: Path, id: string | undefined) => void;
  onInsert?: (list: Path, index: number) => void;
  onKeyDown: (event: KeyboardEvent<HTMLElement>, item: Item) => void;
  onFocus: (item: Item) => void;
}

export const SceneContext = createContext<Scene | undefined>(undefined);

function useScene(): Scene {
  const scene = use(SceneContext);
  if (!scene) throw new Error('A node is outside its graph.');
  return scene;
}

export function pathOf(item: Item): Path {
  if (item.kind === 'gap') return [...item.gap.list, item.gap.index];
  return item.kind === 'step' ? item.step.path : [item.kind === 'end' ? 'output' : 'trigger'];
}

export const keyOf = (item: Item) => `${item.kind === 'gap' ? '+' : ''}${formatPath(pathOf(item))}`;

export type GraphNode = Node<{ item: Item }, 'item'> | Node<{ layout: Layout }, 'backdrop'>;

function ItemNode({ data: { item } }: NodeProps<Node<{ item: Item }>>) {
  const { definition, states, outcome } = useScene();
  if (item.kind === 'gap') return <GapButton item={item} gap={item.gap} />;
  if (item.kind === 'trigger') return <Card item={item} {...describeTrigger(definition)} />;
  if (item.kind !== 'step') return <Card item={item} icon={Flag} title={outcome ? labelOf(outcome) : 'End'} />;
  const { step } = item;
  const { icon, summary, label } = kindOf(step.type);
  const state = step.id === undefined ? undefined : states?.get(step.id);
  const [title, line] = [titleOf(step), summary(step.fields)];
  return <Card {...{ item, icon, state, title }} summary={line && line !== title ? line : label} />;
}

interface CardProps {
  item: Item;
  icon: LucideIcon;
  title: string;
  summary?: string;
  state?: StepState;
}

function Card({ item, icon: Icon, title, summary, state }: CardProps) {
  const { states, outcome, problems, selected, takesFocus, onSelect, onKeyDown, onFocus } = useScene();
  const button = useRef<HTMLButtonElement>(null);
  useEffect(() => void (takesFocus(item) && button.current?.focus()), [item, takesFocus]);

  const own = problems.get(keyOf(item)) ?? [];
  const look = state && describeState(state);
  const unreached = states && (item.kind === 'step' ? !state : item.kind === 'end' && !outcome);
  const problemTone = own.length > 0 && (own.every(({ warning }) => warning) ? 'warn' : 'bad');
  const tone = problemTone || look?.tone || (item.kind === 'end' && outcome && toneOf(outcome));
  const { attempts = 1, rounds = 1 } = state ?? {};
  const counts = [rounds > 1 && plural(rounds, 'round'), attempts > 1 && plural(attempts, 'attempt')].filter(Boolean);
  const messages = own.map(({ message }) => message);
  const words = [title, look?.label ?? (unreached && 'Not reached'), ...counts, summary, ...messages].filter(Boolean);
  return (
    <button
      ref={button}
      type="button"
      className={`graph-card is-${item.kind}${tone ? ` toned tone-${tone}` : unreached ? ' unreached' : ''}`}
      data-path={keyOf(item)}
      aria-pressed={onSelect && selected !== undefined && keyOf(selected) === keyOf(item)}
      title={[title, summary, ...messages].filter(Boolean).join('\n')}
      onClick={() => onSelect?.(pathOf(item), item.kind === 'step' ? item.step.id : undefined)}
      onKeyDown={(event) => onKeyDown(event, item)}
      onFocus={(event) => event.currentTarget.matches(':focus-visible') && onFocus(item)}
    >
      <Icon aria-hidden />
      <span className="unseen">{words.join(', ')}</span>
      <span className="graph-words" aria-hidden>
        <strong>{title}</strong>
        {summary && <small>{summary}</small>}
      </span>
      {state && <StateMark state={state} />}
      {(own.length > 0 || counts.length > 0) && (
        <span className="graph-tag" aria-hidden>
          {own.length > 0 && <TriangleAlert aria-hidden />}
          {own.length > 0 ? plural(own.length, problemTone === 'bad' ? 'problem' : 'warning') : counts.join(' · ')}
        </span>
      )}
    </button>
  );
}

function GapButton({ item, gap: { list, index, after, inside } }: { item: Item; gap: Gap }) {
  const { dragging, onInsert, onFocus } = useScene();
  const className = `graph-gap nopan${dragging ? (dragging.target === item ? ' target' : ' open') : ''}`;
  if (!onInsert) return dragging ? <span className={className} /> : null;
  const start = inside ? `to ${titleOf(inside.owner)}: ${inside.block.label}` : 'at the start';
  const label = `Add a step ${after ? `after ${titleOf(after)}` : start}`;
  return (
    <button
      type="button"
      {...{ className, title: label, 'aria-label': label }}
      data-path={keyOf(item)}
      onClick={() => onInsert(list, index)}
      onFocus={(event) => event.currentTarget.matches(':focus-visible') && onFocus(item)}
    >
      <Plus aria-hidden />
    </button>
  );
}

const CORNER = 10;

/** Straight lines with rounded corners. */
function trace(points: Point[]): string {
  const towards = (from: Point, to: Point) => {
    const length = Math.hypot(to.x - from.x, to.y - from.y) || 1;
    const share = Math.min(CORNER, length / 2) / length;
    return `${from.x + (to.x - from.x) * share} ${from.y + (to.y - from.y) * share}`;
  };
  const pieces = points.map((point, index) => {
    const [before, after, here] = [points[index - 1], points[index + 1], `${point.x} ${point.y}`];
    if (!before || !after) return `${before ? 'L' : 'M'}${here}`;
    return `L${towards(point, before)}Q${here} ${towards(point, after)}`;
  });
  return pieces.join('');
}

/** The wires are routed by the layout and join each other, not nodes, so they are one drawing and not edges. */
function Backdrop({ data: { layout } }: NodeProps<Node<{ layout: Layout }>>) {
  const { states } = useScene();
  const isTaken = ({ taken }: Pick<Layout['wires'][number], 'taken'>) => states !== undefined && taken(states);
  const wires = layout.wires.toSorted((a, b) => Number(isTaken(a)) - Number(isTaken(b)));
  return (
    <div className="graph-backdrop" aria-hidden>
      <svg>
        {layout.frames.map((frame, index) => (
          <rect key={index} {...frame} rx={12} />
        ))}
        {wires.map((wire, index) => (
          <path
            key={index}
            d={trace(wire.points)}
            className={isTaken(wire) ? 'taken' : undefined}
            strokeDasharray={wire.dashed ? '4 4' : undefined}
          />
        ))}
      </svg>
      {layout.labels.map((label, index) => (
        <span key={index} className={isTaken(label) ? 'taken' : undefined} style={{ left: label.x, top: label.y }}>
          {label.block.kind === 'loop' && <Repeat />}
          {label.block.label}
        </span>
      ))}
    </div>
  );
}

export const nodeTypes = { item: ItemNode, backdrop: Backdrop };

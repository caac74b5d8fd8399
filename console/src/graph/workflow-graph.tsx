import '@xyflow/react/base.css';
import './graph.css';

import { Background, Panel, ReactFlow, ReactFlowProvider } from '@xyflow/react';
import { Maximize, ZoomIn, ZoomOut } from 'lucide-react';
import { type KeyboardEvent, useCallback, useId, useMemo, useRef, useState } from 'react';

import { Button } from '../ui/button';
import { type Box, CARD, type Item, layOut, type Point } from './layout';
import { type GraphNode, keyOf, nodeTypes, pathOf, type Problem, type Scene, SceneContext } from './nodes';
import { outlineOf } from './outline';
import { formatPath, isWithin, type Path, pathAfterMove } from './paths';
import type { StepStates } from './states';
import { MIN_ZOOM, PADDING, useCamera } from './use-camera';

export type { Problem } from './nodes';
export type { Path } from './paths';
export type { StepState, StepStates } from './states';

export interface WorkflowGraphProps {
  /** Plain JSON, valid or not. It is laid out again whenever it is another object. */
  definition: unknown;
  /** With these, the path that a run has taken stands out. */
  states?: StepStates;
  /** The status that the run ended with. */
  outcome?: string;
  problems?: readonly Problem[];
  /** A step's path or its ID. The first card's path is ['trigger'], and the last one's ['output']. */
  selected?: Path | string;
  onSelect?: (path: Path, id: string | undefined) => void;
  /** Draws a + in every gap. The list may be one that is not written yet, such as a condition's `else`. */
  onInsert?: (list: Path, index: number) => void;
  /**
   * Lets a step be dragged to a gap, or moved with Alt and an arrow key. Both `toList` and `index` are as they stand
   * before the move; `pathAfterMove` says where it ends up.
   */
  onMove?: (from: Path, toList: Path, index: number) => void;
  /** Be as tall as the drawing, up to a limit, in place of filling the parent. */
  grows?: boolean;
}

/** How far from a gap a step may be dropped. */
const DROP_DISTANCE = 110;
const none: never[] = [];

export function WorkflowGraph(props: WorkflowGraphProps) {
  return (
    <ReactFlowProvider>
      <Canvas {...props} />
    </ReactFlowProvider>
  );
}

function Canvas(props: WorkflowGraphProps) {
  const { definition, states, outcome, problems = none, onSelect, onInsert, onMove, grows } = props;
  const [movable, gaps] = [Boolean(onMove), Boolean(onInsert ?? onMove)];
  const layout = useMemo(() => layOut(outlineOf(definition), { gaps }), [definition, gaps]);
  const { items, bounds } = layout;
  const selected = items.find((item) => isAddressed(item, props.selected));
  const camera = useCamera(bounds, selected && { key: keyOf(selected), box: selected });
  const [drag, setDrag] = useState<{ key: string; position: Point }>();
  const focusNext = useRef<string>(undefined);

  const resting = useMemo((): GraphNode[] => {
    const backdrop = { ...nodeAt('backdrop', { x: 0, y: 0, width: 1, height: 1 }), data: { layout } };
    return [
      { ...backdrop, type: 'backdrop' },
      ...items.map((item): GraphNode => {
        return {
          ...nodeAt(keyOf(item), item),
          type: 'item',
          data: { item },
          draggable: movable && item.kind === 'step',
        };
      }),
    ];
  }, [layout, items, movable]);
  const nodes = useMemo(
    () => resting.map((node) => (node.id === drag?.key ? { ...node, position: drag.position, zIndex: 1 } : node)),
    [resting, drag],
  );

  function dropTarget(key: string, { x, y }: Point): Item | undefined {
    const step = items.find((item) => keyOf(item) === key);
    const distance = (gap: Item) =>
      Math.hypot((gap.x + gap.width / 2 - x - CARD.width / 2) / 2, gap.y + gap.height / 2 - y - CARD.height / 2);
    const [nearest] = items.filter((item) => item.kind === 'gap').sort((a, b) => distance(a) - distance(b));
    return step && nearest && distance(nearest) < DROP_DISTANCE && leadsElsewhere(step, nearest) ? nearest : undefined;
  }

  function drop(key: string, position: Point): void {
    const [step, target] = [items.find((item) => keyOf(item) === key), dropTarget(key, position)];
    setDrag(undefined);
    if (step && target?.kind === 'gap') onMove?.(pathOf(step), target.gap.list, target.gap.index);
  }

  function onKeyDown(event: KeyboardEvent<HTMLElement>, item: Item): void {
    if (event.key !== 'ArrowUp' && event.key !== 'ArrowDown') return;
    event.preventDefault();
    const place = items.indexOf(item);
    const ahead = event.key === 'ArrowDown' ? items.slice(place + 1) : items.slice(0, Math.max(place, 0)).reverse();
    if (!event.altKey) {
      const next = ahead.find(({ kind }) => kind !== 'gap');
      const graph = event.currentTarget.closest('.graph');
      if (next) graph?.querySelector<HTMLElement>(`[data-path="${keyOf(next)}"]`)?.focus({ preventScroll: true });
      return;
    }
    const target = item.kind === 'step' ? ahead.find((other) => leadsElsewhere(item, other)) : undefined;
    if (!onMove || target?.kind !== 'gap') return;
    focusNext.current = formatPath(pathAfterMove(pathOf(item), target.gap.list, target.gap.index));
    onMove(pathOf(item), target.gap.list, target.gap.index);
  }

  const takesFocus = useCallback((item: Item) => {
    if (focusNext.current !== keyOf(item)) return false;
    focusNext.current = undefined;
    return true;
  }, []);

  const scene: Scene = {
    ...{ definition, states, outcome, selected, takesFocus, onSelect, onInsert, onKeyDown },
    problems: useMemo(() => placeProblems(problems, items), [problems, items]),
    dragging: drag && { target: dropTarget(drag.key, drag.position) },
    onFocus: camera.reveal,
  };
  return (
    <div
      className={grows ? 'graph grows' : 'graph'}
      style={grows ? { height: bounds.height + 2 * PADDING } : undefined}
    >
      <SceneContext value={scene}>
        <ReactFlow
          id={useId().replace(/\W/g, '')}
          aria-label="Workflow graph"
          {...{ nodes, nodeTypes }}
          minZoom={MIN_ZOOM}
          maxZoom={1.5}
          translateExtent={camera.extent}
          // In a page that scrolls, the wheel must not be caught on its way past.
          panOnScroll={camera.overflows && !grows}
          panOnScrollSpeed={1}
          preventScrolling={false}
          zoomOnScroll={false}
          zoomOnDoubleClick={false}
          onMoveStart={camera.noteMove}
          nodesDraggable={false}
          nodesConnectable={false}
          nodesFocusable={false}
          elementsSelectable={false}
          nodeDragThreshold={4}
          paneDragThreshold={4}
          onNodeDrag={(_, { id, position }) => setDrag({ key: id, position })}
          onNodeDragStop={(_, { id, position }) => drop(id, position)}
          // These listen on the whole document, and would take keys from the rest of the page.
          deleteKeyCode={null}
          selectionKeyCode={null}
          multiSelectionKeyCode={null}
          panActivationKeyCode={null}
          zoomActivationKeyCode={null}
          disableKeyboardA11y
        >
          <Background gap={18} color="var(--border-strong)" />
          <Panel position="bottom-left" className="graph-controls">
            <Button kind="quiet" icon={ZoomIn} aria-label="Zoom in" onClick={camera.zoomIn} />
            <Button kind="quiet" icon={ZoomOut} aria-label="Zoom out" onClick={camera.zoomOut} />
            <Button kind="quiet" icon={Maximize} aria-label="Show the whole workflow" onClick={camera.showAll} />
          </Panel>
        </ReactFlow>
      </SceneContext>
    </div>
  );
}

/** The layout knows every size, so nothing waits to be measured. */
const nodeAt = (id: string, { x, y, width, height }: Box) => ({
  ...{ id, width, height, position: { x, y }, measured: { width, height } },
  domAttributes: { 'aria-roledescription': undefined },
});

function isAddressed(item: Item, address: Path | string | undefined): boolean {
  if (address === undefined || item.kind === 'gap') return false;
  return typeof address === 'string'
    ? item.kind === 'step' && item.step.id === address
    : keyOf(item) === formatPath(address);
}

/** False for the gaps inside a step, and for those just before and after it. */
function leadsElsewhere(step: Item, other: Item): boolean {
  const from = pathOf(step);
  if (other.kind !== 'gap' || isWithin(other.gap.list, from)) return false;
  return formatPath(pathAfterMove(from, other.gap.list, other.gap.index)) !== formatPath(from);
}

/** Each goes to the innermost card that holds its path. One about the workflow as a whole goes to none. */
function placeProblems(problems: readonly Problem[], items: Item[]): Map<string, Problem[]> {
  const keys = items.map(keyOf);
  const placed = new Map<string, Problem[]>();
  for (const problem of problems) {
    const path = typeof problem.path === 'string' ? problem.path : formatPath(problem.path);
    const key = keys.findLast((each) => path === each || path.startsWith(`${each}.`));
    if (key) placed.set(key, [...(placed.get(key) ?? []), problem]);
  }
  return placed;
}

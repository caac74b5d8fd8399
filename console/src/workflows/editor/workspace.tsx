import { Code, FlaskConical, Redo2, SlidersHorizontal, Undo2 } from 'lucide-react';
import { type KeyboardEvent, useMemo, useState } from 'react';

import { formatPath, type Path, pathAfterMove } from '../../graph/paths';
import { WorkflowGraph } from '../../graph/workflow-graph';
import { Button } from '../../ui/button';
import { messageOf } from '../../ui/format';
import { Notice } from '../../ui/states';
import { toast } from '../../ui/toasts';
import { type Model, parsePath, partAt, partOf, read, spanOf } from './document';
import { type Edit, insert, move, remove } from './edits';
import { EditingContext } from './form-context';
import { Inspector } from './inspector';
import { Palette } from './palette';
import { Problems } from './problems';
import { type Simulated, Simulation, statesOf } from './simulation';
import { newStep } from './starters';
import type { Check, Problem } from './use-check';
import { useNames } from './use-names';
import { useSource } from './use-source';
import { useView } from './use-view';

interface Props {
  workflowKey: string;
  text: string;
  readOnly: boolean;
  check: Check;
  onChange: (text: string) => void;
}

/** The source, its graph, and a panel. The text is the only state: the other two are read from it, and rewrite it. */
export function Workspace({ workflowKey, text, readOnly, check, onChange }: Props) {
  const view = useView();
  const names = useNames(workflowKey);
  const [gap, setGap] = useState<Path>();
  const [simulated, setSimulated] = useState<Simulated>();

  const current = useMemo(() => read(text), [text]);
  // The graph would blink out with every half-typed line.
  const [model, setModel] = useState<Model | undefined>(current);
  if (current && current !== model) setModel(current);
  const editable = current !== undefined && !readOnly;

  const selected = parsePath(view.part);
  const select = (path: Path, panel = view.panel) => view.change({ part: formatPath(path), panel: panel ?? '' });
  const source = useSource({
    ...{ text, readOnly, check, onChange },
    selected: current && spanOf(current, selected),
    onCursor(typed, line, cursor) {
      const now = typed === text ? current : read(typed);
      if (now) select(partAt(now, line, cursor));
    },
  });

  function apply(edit: Edit, then?: () => void): void {
    try {
      onChange(edit(text));
      then?.();
    } catch (error) {
      toast(messageOf(error), 'bad');
    }
  }
  const onMove = (from: Path, toList: Path, index: number) =>
    apply(move(from, toList, index), () => select(pathAfterMove(from, toList, index)));
  const onRemove = (path: Path) => apply(remove(path), () => view.change({ part: '', panel: '' }));

  function add(path: Path, type: string): void {
    setGap(undefined);
    apply(insert(path, newStep(type, model?.steps ?? [], names)), () => select(path, 'settings'));
  }

  function show(problem: Problem): void {
    if (model) select(partOf(model, parsePath(problem.path)), view.hidesSource ? 'settings' : view.panel);
    source.goTo(problem);
  }

  function onGraphKey(event: KeyboardEvent): void {
    const { key, target, shiftKey } = event;
    const path = parsePath((target instanceof HTMLElement && target.matches('.is-step') && target.dataset.path) || '');
    if (key.toLowerCase() === 'z' && (event.ctrlKey || event.metaKey)) (shiftKey ? source.redo : source.undo)?.();
    else if ((key === 'Delete' || key === 'Backspace') && editable && path.length > 0) onRemove(path);
    else return;
    event.preventDefault();
  }

  const result = view.panel === 'simulate' && simulated?.source === text ? simulated.result : undefined;
  const states = useMemo(() => result && model && statesOf(result, model), [result, model]);
  const toggle = (panel: 'settings' | 'simulate') => ({
    'aria-pressed': view.panel === panel,
    onClick: () => view.change({ panel: view.panel === panel ? '' : panel }),
  });

  return (
    <div className="card editor">
      <div className="editor-tools">
        <Button
          kind="quiet"
          icon={Code}
          aria-pressed={!view.hidesSource}
          onClick={() => view.change({ source: view.hidesSource ? '' : 'hidden' })}
        >
          Source
        </Button>
        <Button kind="quiet" icon={Undo2} aria-label="Undo" aria-disabled={!source.undo} onClick={source.undo} />
        <Button kind="quiet" icon={Redo2} aria-label="Redo" aria-disabled={!source.redo} onClick={source.redo} />
        <span />
        <Button kind="quiet" icon={SlidersHorizontal} {...toggle('settings')}>
          Settings
        </Button>
        <Button kind="quiet" icon={FlaskConical} {...toggle('simulate')}>
          Simulate
        </Button>
      </div>
      <div className="editor-panes">
        <div className="editor-source" ref={source.host} hidden={view.hidesSource} />
        <div className="editor-graph" onKeyDown={onGraphKey}>
          {!current && <Notice tone="warn">The source cannot be read. The graph catches up once it can.</Notice>}
          <WorkflowGraph
            definition={model?.definition}
            problems={check.problems}
            {...{ selected, states }}
            outcome={result?.status ?? undefined}
            onSelect={(path) => select(path, view.panel ?? 'settings')}
            onInsert={readOnly ? undefined : (list, index) => editable && setGap([...list, index])}
            onMove={editable ? onMove : undefined}
          />
        </div>
        {model && view.panel === 'settings' && (
          <section className="editor-panel" aria-label="Settings" tabIndex={0}>
            {selected.length > 0 && (
              <button type="button" className="to-whole" onClick={() => select([])}>
                Settings of the whole workflow
              </button>
            )}
            <fieldset className="stack" disabled={!editable}>
              <EditingContext value={{ definition: model.definition, problems: check.problems, names, apply }}>
                <Inspector path={selected} steps={model.steps} {...{ onMove, onRemove }} />
              </EditingContext>
            </fieldset>
          </section>
        )}
        {/* Hidden and not removed, so that the scenario lasts while the workflow is changed. */}
        <section className="editor-panel" aria-label="Simulation" hidden={view.panel !== 'simulate'}>
          {model && (view.panel === 'simulate' || simulated) && (
            <div className="stack">
              <Simulation {...{ text, model, selected }} last={simulated} onResult={setSimulated} onSelect={select} />
            </div>
          )}
        </section>
      </div>
      <Problems check={check} onPick={show} />
      {gap && <Palette onPick={(type) => add(gap, type)} onClose={() => setGap(undefined)} />}
    </div>
  );
}

import { ArrowDown, ArrowUp, Trash2 } from 'lucide-react';

import { fieldsOf, listOf } from '../../api/json';
import type { Step } from '../../graph/outline';
import { formatPath, type Path } from '../../graph/paths';
import { titleOf } from '../../graph/step-kinds';
import { Button } from '../../ui/button';
import { Select } from '../../ui/fields';
import { Notice } from '../../ui/states';
import { useValue } from './form-context';
import { Typed, yamlBlock } from './inputs';
import { gistOf } from './labels';
import { stepSchemas, workflowSchema } from './schema';
import { Settings } from './settings';

interface StepActions {
  onMove: (from: Path, toList: Path, index: number) => void;
  onRemove: (path: Path) => void;
}

/** The form for what is selected: a step, the trigger, the output, or else the workflow as a whole. */
export function Inspector({ path, steps, ...actions }: { path: Path; steps: Step[] } & StepActions) {
  const step = steps.find((each) => formatPath(each.path) === formatPath(path));
  if (step) return <StepForm step={step} {...actions} />;
  if (path[0] === 'trigger') return <TriggerForm />;
  if (path[0] === 'output') {
    const hint = "YAML, with placeholders. Without it, the result is the last step's output.";
    return (
      <>
        <h2>End</h2>
        <Typed path={['output']} label="Output" hint={hint} notation={yamlBlock} lines />
      </>
    );
  }
  return (
    <>
      <h2>Workflow</h2>
      <Settings schema={workflowSchema} path={[]} omit={['key', 'steps', 'trigger', '$schema']} />
    </>
  );
}

/** These are always drawn on the graph, and changed there. */
const DRAWN = ['type', 'then', 'else', 'steps'];
const COMMON_LAST = ['retry', 'timeout', 'onError', 'compensate'];

function StepForm({ step, onMove, onRemove }: { step: Step } & StepActions) {
  const { path, type } = step;
  const [list, index] = [path.slice(0, -1), Number(path.at(-1))];
  const { length } = listOf(useValue(list).value);
  const schema = stepSchemas.get(type);
  const properties = Object.entries(schema?.properties ?? {}).toSorted(
    ([a], [b]) => COMMON_LAST.indexOf(a) - COMMON_LAST.indexOf(b),
  );
  // Not `disabled` at the ends of the list, which would take the keyboard's focus away.
  const mover = (to: number, possible: boolean) => ({
    'aria-disabled': !possible,
    onClick: () => possible && onMove(path, list, to),
  });
  return (
    <>
      <div className="inspector-title">
        <h2>{titleOf(step)}</h2>
        <Button kind="quiet" icon={ArrowUp} aria-label="Move up" {...mover(index - 1, index > 0)} />
        <Button kind="quiet" icon={ArrowDown} aria-label="Move down" {...mover(index + 2, index < length - 1)} />
        <Button kind="quiet" icon={Trash2} aria-label="Remove step" onClick={() => onRemove(path)} />
        {schema && <small className="muted">{gistOf(type)}</small>}
      </div>
      {schema ? (
        <Settings
          key={formatPath(path)}
          schema={{ ...schema, properties: Object.fromEntries(properties) }}
          path={path}
          omit={DRAWN}
        />
      ) : (
        <Notice tone="warn">This step has no known type. Give it one in the source, or remove it.</Notice>
      )}
    </>
  );
}

const starts = [
  { value: 'event', label: 'On an event', fields: ['event', 'when', 'at'] },
  { value: 'cron', label: 'On a schedule', fields: ['cron', 'timeZone', 'missed'] },
];

function TriggerForm() {
  const { value, set, clear, error } = useValue(['trigger']);
  const { suggestions } = useValue(['trigger', 'event']);
  const start = starts.find((each) => each.value in fieldsOf(value));
  const foreign = starts.flatMap((each) => (each === start ? [] : each.fields));

  function choose(choice: string): void {
    if (!choice) clear();
    else set(choice === 'cron' ? { cron: '0 9 * * MON-FRI' } : { event: suggestions?.[0] ?? 'my.event' });
  }

  return (
    <>
      <h2>Trigger</h2>
      <Select
        label="It starts"
        none="By hand, or by another workflow"
        options={starts}
        value={start?.value ?? ''}
        error={error}
        onChange={(event) => choose(event.target.value)}
      />
      {start && (
        <Settings
          schema={{ ...workflowSchema.properties?.trigger, required: [start.value] }}
          path={['trigger']}
          omit={foreign.filter((field) => !(field in fieldsOf(value)))}
        />
      )}
    </>
  );
}

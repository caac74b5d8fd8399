import { useEffect, useRef } from 'react';

import { noticed, useClient } from '../../api/client';
import { fieldsOf } from '../../api/json';
import { SimulateWorkflowSourceDocument, type SimulateWorkflowSourceQuery } from '../../generated/graphql';
import { formatPath, type Path } from '../../graph/paths';
import { StateMark } from '../../graph/state-mark';
import type { StepState, StepStates } from '../../graph/states';
import { titleOf } from '../../graph/step-kinds';
import { Form } from '../../ui/dialog';
import { formatDuration } from '../../ui/format';
import { TitledJson } from '../../ui/json';
import { Notice } from '../../ui/states';
import { labelOf, Status } from '../../ui/status';
import type { Model } from './document';
import { ScenarioFields, scenarioIn } from './scenario';

type Result = SimulateWorkflowSourceQuery['simulateWorkflow'];

export interface Simulated {
  source: string;
  result: Result;
}

const MAX_RUNS_LISTED = 200;

/** Each step as its last run left it. */
export function statesOf({ steps: runs }: Result, { steps }: Model): StepStates {
  const states = new Map<string, StepState>();
  for (const { id = '', fields } of steps) {
    const own = runs.filter(({ stepId }) => stepId === id);
    const last = own.at(-1);
    if (!last) continue;
    states.set(id, {
      status: last.status,
      attempts: last.attempt,
      rounds: new Set(own.map(({ path }) => path)).size,
      handled: last.status === 'FAILED' && (fields.onError ?? 'fail') !== 'fail',
      undone: last.compensated,
      results: own.map(({ output }) => fieldsOf(output).result).filter((result) => typeof result === 'boolean'),
    });
  }
  return states;
}

interface Props {
  text: string;
  model: Model;
  last: Simulated | undefined;
  selected: Path;
  onResult: (simulated: Simulated) => void;
  onSelect: (path: Path) => void;
}

export function Simulation({ text, model, last, onResult, ...selection }: Props) {
  const client = useClient();
  async function simulate(form: FormData): Promise<void> {
    const variables = { source: text, scenario: scenarioIn(form, model) };
    try {
      onResult({
        source: text,
        result: (await client.query(SimulateWorkflowSourceDocument, variables)).simulateWorkflow,
      });
    } catch (error) {
      throw noticed(error);
    }
  }
  return (
    <>
      <p className="muted">Tries the text as it stands, on a pretend clock. Nothing is stored or sent.</p>
      <Form submit="Run simulation" onSubmit={simulate}>
        <ScenarioFields model={model} />
      </Form>
      {last && last.source !== text && <Notice>The workflow has changed since the last simulation.</Notice>}
      {last?.source === text && <Outcome result={last.result} model={model} {...selection} />}
    </>
  );
}

const elapsed = (ms: number) => (ms < 1000 ? 'at once' : `after ${formatDuration(ms)}`);

function Outcome({
  result,
  model,
  selected,
  onSelect,
}: { result: Result } & Pick<Props, 'model' | 'selected' | 'onSelect'>) {
  const { status, elapsedMs, error, output, steps: runs } = result;
  const section = useRef<HTMLElement>(null);
  useEffect(() => void section.current?.scrollIntoView({ block: 'nearest' }), [result]);
  return (
    <section ref={section} className="stack simulated" aria-label="Result">
      {status ? (
        <p className="row" role="status">
          <Status value={status} /> {elapsed(elapsedMs)}
        </p>
      ) : (
        <Notice tone="warn">This event does not meet the trigger, so nothing would start.</Notice>
      )}
      {error && <Notice tone="bad">{error.message}</Notice>}
      <ol>
        {runs.slice(0, MAX_RUNS_LISTED).map((run, index) => {
          const step = model.steps.find(({ id }) => id === run.stepId);
          const open = step !== undefined && formatPath(step.path) === formatPath(selected);
          return (
            <li key={index}>
              <button type="button" aria-expanded={open} onClick={() => onSelect(open ? [] : (step?.path ?? []))}>
                <StateMark state={{ status: run.status, undone: run.compensated }} />
                <strong>{step ? titleOf(step) : run.stepId}</strong>{' '}
                <span className="unseen">{labelOf(run.status)}</span>{' '}
                <small className="muted">{elapsed(Date.parse(run.startedAt) - Date.parse(result.startedAt))}</small>
              </button>
              {open && (
                <div className="stack">
                  {run.error && <Notice tone="bad">{run.error.message}</Notice>}
                  <TitledJson title="Given" value={run.input} />
                  <TitledJson title="Gave" value={run.output} />
                </div>
              )}
            </li>
          );
        })}
      </ol>
      {runs.length > MAX_RUNS_LISTED && <small className="muted">Only the first {MAX_RUNS_LISTED} are listed.</small>}
      <TitledJson title="The workflow's output" value={output} />
    </section>
  );
}

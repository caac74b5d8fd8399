import { useQuery } from '../api/use-query';
import { ExecutionStepRunDocument, ExecutionStepRunsDocument } from '../generated/graphql';
import { describeState, StateMark } from '../graph/state-mark';
import type { StepState } from '../graph/states';
import { kindOf } from '../graph/step-kinds';
import { ChoiceFilter } from '../ui/filters';
import { formatDuration, plural } from '../ui/format';
import { Json, TitledJson } from '../ui/json';
import { Card, Facts } from '../ui/layout';
import { Loaded, Notice } from '../ui/states';
import { Badge } from '../ui/status';
import { Pager } from '../ui/table';
import { Time } from '../ui/time';
import { useAfter, useChoice } from '../ui/url-state';
import { Rerun } from './actions';
import { type Execution, Lasted, onTurnOf } from './parts';
import { nameOf, placeOf, stateOfRun, type Steps } from './steps';

interface Props {
  execution: Execution;
  steps: Steps;
  stepId: string;
  state: StepState | undefined;
  /** The latest, if none has been chosen. */
  runId: string | undefined;
  onSelect: (runId: string) => void;
}

const outcomes = ['WAITING', 'COMPLETED', 'FAILED', 'CANCELLED'] as const;

export function StepPanel(props: Props) {
  const { execution, steps, stepId, state } = props;
  const step = steps.get(stepId);
  const look = state && describeState(state);
  return (
    <Card title={nameOf(steps, stepId)} actions={<Badge tone={look?.tone}>{look?.label ?? 'Not reached'}</Badge>}>
      <p className="muted">
        {step && `${kindOf(step.type).label} · `}
        <code>{stepId}</code>
      </p>
      {state ? (
        <Runs {...props} />
      ) : (
        <p>
          {execution.finishedAt
            ? 'The execution did not come to this step.'
            : 'The execution has not come to this step.'}
        </p>
      )}
      {step && (
        <details open={!state}>
          <summary>As written in the workflow</summary>
          <Json
            label="the step's definition"
            value={Object.fromEntries(
              Object.entries(step.fields).filter(([name]) => !step.blocks.some(({ field }) => field === name)),
            )}
          />
        </details>
      )}
      <Rerun {...{ execution, steps }} fromStep={stepId} />
    </Card>
  );
}

function Runs({ execution: { id }, steps, stepId, state, runId, onSelect }: Props) {
  const status = useChoice('only', outcomes);
  const after = useAfter('afterRun');
  const variables = { id, stepId, status: status && [status], after };
  const query = useQuery(ExecutionStepRunsDocument, variables, { live: [onTurnOf(id)] });
  const { rounds = 1, attempts = 1 } = state ?? {};
  return (
    <>
      {rounds > 1 && <ChoiceFilter name="only" label={plural(rounds, 'round')} none="All runs" options={outcomes} />}
      <Loaded query={query}>
        {({ stepRuns: { nodes, pageInfo } }) => {
          const shown = runId ?? nodes[0]?.id;
          return (
            <>
              {nodes.length === 0 && <p className="muted">No run matches.</p>}
              {(rounds > 1 || attempts > 1) && nodes.length > 0 && (
                <div className="step-runs" role="group" aria-label="Attempts">
                  {nodes.map((run) => (
                    <button key={run.id} type="button" aria-pressed={run.id === shown} onClick={() => onSelect(run.id)}>
                      <StateMark state={stateOfRun(run)} />
                      <span>
                        {[...placeOf(run.path, (outer) => steps.get(outer)?.type), `Attempt ${run.attempt}`].join(
                          ' · ',
                        )}
                        <span className="unseen">, {describeState(stateOfRun(run)).label},</span>
                      </span>
                      <small className="muted">
                        <Time at={run.startedAt} />
                      </small>
                    </button>
                  ))}
                  <Pager name="afterRun" pageInfo={pageInfo} />
                </div>
              )}
              {shown && <RunDetail id={shown} executionId={id} />}
            </>
          );
        }}
      </Loaded>
    </>
  );
}

function RunDetail({ id, executionId }: { id: string; executionId: string }) {
  return (
    <Loaded query={useQuery(ExecutionStepRunDocument, { id }, { live: [onTurnOf(executionId)] })}>
      {({ node: run }) =>
        run?.__typename !== 'StepRun' ? (
          <p className="muted">There is no such run.</p>
        ) : (
          <>
            {run.error && <Notice tone="bad">{run.error.message}</Notice>}
            {run.status === 'SKIPPED' && (
              <Notice>It was not run again. This is its output from the earlier execution.</Notice>
            )}
            <Facts
              items={{
                Started: <Time at={run.startedAt} exact />,
                Duration:
                  run.durationMs == null ? <Lasted createdAt={run.startedAt} /> : formatDuration(run.durationMs),
                'Error code': run.error && <code>{run.error.code}</code>,
                Undone: run.compensatedAt && <Time at={run.compensatedAt} exact />,
              }}
            />
            <TitledJson title="Input" label="Step input" none="None" value={run.input} />
            <TitledJson
              title="Output"
              label="Step output"
              value={run.output}
              none={run.finishedAt ? 'None' : 'None yet'}
            />
          </>
        )
      }
    </Loaded>
  );
}

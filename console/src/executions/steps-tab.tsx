import { MousePointerClick } from 'lucide-react';
import { useMemo, useRef } from 'react';
import { useLocation, useSearchParams } from 'wouter';

import type { Query } from '../api/use-query';
import type { ExecutionDefinitionQuery } from '../generated/graphql';
import { WorkflowGraph } from '../graph/workflow-graph';
import { Card } from '../ui/layout';
import { Empty, Loaded } from '../ui/states';
import type { Execution } from './parts';
import { StepPanel } from './step-panel';
import { statesOf, stepOfInterest, type Steps } from './steps';
import { Waterfall } from './waterfall';

interface Props {
  execution: Execution;
  steps: Steps;
  definition: Query<ExecutionDefinitionQuery>;
}

export function StepsTab({ execution, steps, definition }: Props) {
  const [params, setParams] = useSearchParams();
  const [, navigate] = useLocation();
  const panel = useRef<HTMLDivElement>(null);
  const states = useMemo(() => statesOf(execution), [execution]);
  const stepId = params.get('step') ?? stepOfInterest(execution);
  const runId = params.get('run') ?? undefined;

  function select(step: string, run?: string): void {
    const dropped = ['step', 'run', ...(step === stepId ? [] : ['only', 'afterRun'])];
    const next = new URLSearchParams([...params].filter(([name]) => !dropped.includes(name)));
    next.set('step', step);
    if (run) next.set('run', run);
    setParams(next, { replace: true });
    // On a narrow screen the panel is not beside what was pressed.
    panel.current?.querySelector('header')?.scrollIntoView({ block: 'nearest', behavior: 'smooth' });
  }

  return (
    <div className="execution-steps">
      {execution.workflow && (
        <Card flush>
          <Loaded query={definition}>
            {({ workflow }) => (
              <WorkflowGraph
                grows
                definition={workflow?.definition}
                states={states}
                outcome={execution.finishedAt ? execution.status : undefined}
                selected={stepId}
                onSelect={(_, id) => (id ? select(id) : navigate(`/executions/${execution.id}/data`))}
              />
            )}
          </Loaded>
        </Card>
      )}
      <div ref={panel} className="step-panel">
        {stepId === undefined ? (
          <Card>
            <Empty icon={MousePointerClick} title="No step is selected">
              Once a step has run, its input and output show here.
            </Empty>
          </Card>
        ) : (
          <StepPanel
            {...{ execution, steps, stepId, runId }}
            state={states.get(stepId)}
            onSelect={(run) => select(stepId, run)}
          />
        )}
      </div>
      <Waterfall
        {...{ execution, steps }}
        isSelected={(run) => (runId ? run.id === runId : run.stepId === stepId && states.get(stepId)?.rounds === 1)}
        onSelect={(run) => select(run.stepId, run.id)}
      />
    </div>
  );
}

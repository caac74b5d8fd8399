import { Link } from 'wouter';

import { on, useQuery } from '../api/use-query';
import {
  ExecutionChangedDocument,
  type InboxEscalationFragment,
  InboxExecutionStatusDocument,
  type InboxOriginFragment,
} from '../generated/graphql';
import { flatten, outlineOf, type Step } from '../graph/outline';
import { kindOf, titleOf } from '../graph/step-kinds';
import { plural } from '../ui/format';
import { Card, Facts } from '../ui/layout';
import { Badge, labelOf, Status } from '../ui/status';
import { Time } from '../ui/time';
import { isOpen, roleName } from './marks';

const STEPS_SHOWN = 4;

/** The rest of its own list, then the rest of each list around it. Undefined if it is not among these. */
function stepsAfter(id: string, steps: Step[]): Step[] | undefined {
  for (const [index, step] of steps.entries()) {
    const inside = step.id === id ? [] : step.blocks.map((block) => stepsAfter(id, block.steps)).find(Boolean);
    if (inside) return [...inside, ...steps.slice(index + 1)];
  }
  return undefined;
}

interface OriginProps {
  execution: InboxOriginFragment;
  step: { stepId: string; compensation: boolean } | null | undefined;
  waits: boolean;
  open: boolean;
}

/** Which workflow and step asked for a task or an approval, and what happens next. */
export function Origin({ execution: { id, workflow, workflowKey }, step, waits, open }: OriginProps) {
  const { data } = useQuery(
    InboxExecutionStatusDocument,
    { id },
    { live: [on(ExecutionChangedDocument, { filter: { id } })] },
  );
  const outline = outlineOf(workflow?.definition);
  const own = step && flatten(outline).find((each) => each.id === step.stepId);
  const next = step && !step.compensation && waits && open ? stepsAfter(step.stepId, outline) : undefined;
  return (
    <Card title="Workflow" actions={<Link href={`/executions/${id}`}>View execution</Link>}>
      <Facts
        items={{
          Name: workflow ? (
            <Link href={`/workflows/${encodeURIComponent(workflowKey)}`}>{workflow.name}</Link>
          ) : (
            workflowKey
          ),
          Execution: data?.execution && <Status value={data.execution.status} />,
          Step: own ? titleOf(own) : step?.stepId,
        }}
      />
      {open && (
        <p className="muted">
          {waits ? 'The workflow is waiting for this.' : 'The workflow does not wait for this.'}{' '}
          {next && (next.length > 0 ? 'What follows:' : 'No other step follows it.')}
        </p>
      )}
      {next?.slice(0, STEPS_SHOWN).map((each) => {
        const { icon: Icon, summary } = kindOf(each.type);
        return (
          <div key={each.path.join()} className="inbox-entry">
            <Icon aria-hidden className="muted" />
            <div>
              {titleOf(each)}
              <small>{summary(each.fields)}</small>
            </div>
          </div>
        );
      })}
      {next && next.length > STEPS_SHOWN && (
        <small className="muted">and {plural(next.length - STEPS_SHOWN, 'more step')}</small>
      )}
    </Card>
  );
}

export function Escalations({
  work,
}: {
  work: { status: string; escalationLevel: number; escalations: InboxEscalationFragment[] };
}) {
  const levels = isOpen(work) ? work.escalations : work.escalations.slice(0, work.escalationLevel);
  if (levels.length === 0) return null;
  return (
    <Card title="Escalation">
      {levels.map(({ at, role, principal, reassign, priority }, index) => (
        <div key={index} className="inbox-entry">
          <div>
            {reassign ? 'Goes to' : 'Notifies'} {principal?.name ?? (role ? roleName(role) : 'a colleague')}
            {priority && `, as ${labelOf(priority)}`}
            <small>
              <Time at={at} />
            </small>
          </div>
          {index < work.escalationLevel && <Badge tone="warn">Escalated</Badge>}
        </div>
      ))}
    </Card>
  );
}

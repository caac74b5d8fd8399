import { Unlink } from 'lucide-react';

import { useQuery } from '../api/use-query';
import {
  type ImpactEffect,
  type ImpactLinkKind,
  type ImpactPartKind,
  ProcessImpactDocument,
} from '../generated/graphql';
import { count } from '../ui/figures';
import { plural } from '../ui/format';
import { Empty, Loaded, Notice } from '../ui/states';
import { Badge, type Tone } from '../ui/status';
import { Table } from '../ui/table';
import { kindLabels, PartLink } from './parts';

const effects: Record<ImpactEffect, { label: string; tone: Tone }> = {
  STARVED: { label: 'Loses a source', tone: 'warn' },
  FAILS: { label: 'Fails', tone: 'bad' },
  STALLS: { label: 'Keeps waiting', tone: 'warn' },
  OVERRUNS: { label: 'Is not stopped', tone: 'warn' },
};

const verbs: Record<ImpactLinkKind, string> = {
  AWAITED_BY: 'is awaited by',
  CALLED_BY: 'is used by',
  CANCELS_START: 'cancels the start of',
  DELIVERED_TO: 'is delivered to',
  EMITS: 'publishes',
  EMITTED_BY: 'is published by',
  STARTS_CHILD: 'starts',
  STARTS_SLA: 'starts the clock of',
  STOPS_SLA: 'stops the clock of',
  TRIGGERS: 'triggers',
};

/** What stops if this is disabled. */
export function Impact({ kind, subject }: { kind: ImpactPartKind; subject: string }) {
  return (
    <Loaded query={useQuery(ProcessImpactDocument, { kind, key: subject })}>
      {({ impact }) => {
        if (!impact) return <Empty title="It no longer exists" />;
        const { running, scheduledStarts, findings, hidden, complete, unresolved } = impact;
        const notes = [
          running && `${plural(running, 'run')} under way${kind === 'WORKFLOW' ? ' will go on' : ''}.`,
          scheduledStarts && `${plural(scheduledStarts, 'planned start')} will be cancelled if due while it is off.`,
          hidden && `${plural(hidden, 'more effect')} on things that your role may not see.`,
          !complete && 'There are more effects than can be listed.',
          unresolved.length > 0 &&
            `These steps choose their target as they run, and may depend on it too: ${unresolved
              .map(({ workflowKey, stepId }) => `${stepId} in ${workflowKey}`)
              .join(', ')}.`,
        ].filter(Boolean);
        return (
          <>
            {notes.length > 0 && <Notice>{notes.join(' ')}</Notice>}
            <div className="impact">
              <Table
                label="Impact"
                rows={findings}
                empty={
                  <Empty
                    icon={Unlink}
                    title={hidden ? 'Nothing that you may see depends on it' : 'Nothing here depends on it'}
                  >
                    Your own applications may still rely on it.
                  </Empty>
                }
                columns={[
                  {
                    header: 'What',
                    cell: (finding) => (
                      <>
                        <PartLink part={finding} />
                        <small>{kindLabels[finding.kind]}</small>
                      </>
                    ),
                  },
                  {
                    header: 'Effect',
                    cell: ({ effect, otherSources }) => (
                      <>
                        <Badge tone={effects[effect].tone}>{effects[effect].label}</Badge>
                        {otherSources.length > 0 && (
                          <small>Still fed by {otherSources.map(({ key }) => key).join(', ')}</small>
                        )}
                      </>
                    ),
                  },
                  {
                    header: 'Why',
                    cell: ({ path }) =>
                      `${subject} ${path.map((link) => `${verbs[link.kind]} ${link.to.key}`).join(', which ')}.`,
                  },
                  { header: 'Under way', align: 'end', cell: (finding) => count(finding.running) },
                ]}
              />
            </div>
          </>
        );
      }}
    </Loaded>
  );
}

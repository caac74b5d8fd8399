import { useMemo, useRef, useState } from 'react';
import { Link } from 'wouter';

import { useQuery } from '../api/use-query';
import { type DecisionPageQuery, DecisionSourceDocument } from '../generated/graphql';
import { Code } from '../ui/json';
import { Card, Facts } from '../ui/layout';
import { Loaded } from '../ui/states';
import { Time } from '../ui/time';
import { lastCellOf } from './commands';
import { fieldsFor } from './facts';
import { Grid } from './grid';
import { clamp, only } from './selection';
import type { Sheet } from './sheet';
import { type FactsState, TryIt, useTrial } from './try-it';
import { hitPolicies, pathOf } from './wording';

export type Decision = NonNullable<DecisionPageQuery['decision']>;

export function RulesTab({
  decision,
  sheet,
  facts,
}: {
  decision: Decision;
  sheet: Sheet | undefined;
  facts: FactsState;
}) {
  const { key, version, factNames, requires, publisher, createdAt } = decision;
  const trial = useTrial(
    useMemo(() => ({ key, version }), [key, version]),
    fieldsFor(sheet, factNames),
    facts,
  );
  const defaults = sheet?.outputs
    .filter((output) => output.default)
    .map((output) => `${output.name}: ${output.default}`);
  return (
    <div className="decision-layout">
      <div className="stack">
        {sheet ? <Rules sheet={sheet} matchedRows={trial.matchedRows} /> : <Source decision={decision} />}
        <Card>
          <Facts
            items={{
              'Hit policy': sheet && hitPolicies[sheet.hitPolicy],
              'If no row matches': defaults && (defaults.join(', ') || 'No default'),
              Key: <code>{key}</code>,
              Published: (
                <>
                  <Time at={createdAt} /> {publisher && `by ${publisher.name}`}
                </>
              ),
              'Reads the results of': requires.length > 0 && (
                <span className="row">
                  {requires.map((other) => (
                    <Link key={other} href={pathOf(other)}>
                      {other}
                    </Link>
                  ))}
                </span>
              ),
            }}
          />
        </Card>
      </div>
      <TryIt trial={trial} hasRows={sheet !== undefined} />
    </div>
  );
}

function Rules({ sheet, matchedRows }: { sheet: Sheet; matchedRows: number[] | undefined }) {
  const [{ active, far }, select] = useState(only({ row: 0, column: 0 }));
  const last = lastCellOf(sheet, false);
  const selection = { active: clamp(active, last), far: clamp(far, last) };
  return (
    <Card flush>
      <Grid ref={useRef<HTMLDivElement>(null)} {...{ sheet, selection, select, matchedRows }} />
    </Card>
  );
}

function Source({ decision: { key, version } }: { decision: Decision }) {
  return (
    <Card title="Source">
      <p className="muted">This decision is not a table. To change it, edit its file and import that again.</p>
      <Loaded query={useQuery(DecisionSourceDocument, { key, version })}>
        {({ decision }) => <Code label="Source" text={decision?.source ?? ''} />}
      </Loaded>
    </Card>
  );
}

import { useMemo } from 'react';

import { DecisionTrialDocument, type DecisionTrialQueryVariables } from '../generated/graphql';
import { Checkbox, Input, TextArea } from '../ui/fields';
import { Json } from '../ui/json';
import { Card } from '../ui/layout';
import { Notice } from '../ui/states';
import { Badge } from '../ui/status';
import { type FactField, factsOf, type TypedFacts } from './facts';
import { useAnswer } from './use-answer';
import { nameRows } from './wording';

/** Held by the table's page, so that the facts outlast a change of tab. They may be a patient's, so they are in no URL. */
export type FactsState = [TypedFacts, (facts: TypedFacts) => void];

/** `subject` must keep its identity while it is the same. Without one, nothing is evaluated. */
export function useTrial(
  subject: Omit<DecisionTrialQueryVariables, 'facts'> | undefined,
  fields: FactField[],
  [typed, setTyped]: FactsState,
) {
  const facts = factsOf(typed, fields);
  const json = facts && (typed.json !== undefined || Object.keys(facts).length > 0) ? JSON.stringify(facts) : undefined;
  const variables = useMemo(
    () => (subject && json ? { ...subject, facts: JSON.parse(json) as unknown } : undefined),
    [subject, json],
  );
  const answer = useAnswer(DecisionTrialDocument, variables);
  return {
    typed,
    setTyped,
    fields,
    facts,
    answer,
    broken: !subject,
    matchedRows: answer.data?.tryDecision.matchedRows,
  };
}

/** `hasRows` is false for a decision that is not a table. */
export function TryIt({ trial, hasRows = true }: { trial: ReturnType<typeof useTrial>; hasRows?: boolean }) {
  const { typed, setTyped, fields, facts, answer, broken } = trial;
  const outcome = answer.data?.tryDecision;
  const asJson = (
    <Checkbox
      label="As JSON"
      checked={typed.json !== undefined}
      onChange={({ target }) =>
        setTyped({ ...typed, json: target.checked ? JSON.stringify(facts, null, 2) : undefined })
      }
    />
  );
  return (
    <Card title="Try it" actions={asJson}>
      {typed.json === undefined ? (
        <div className="decision-facts">
          {fields.map(({ label }) => (
            <Input
              key={label}
              label={label}
              value={typed.fields.get(label) ?? ''}
              onChange={({ target }) => setTyped({ fields: new Map(typed.fields).set(label, target.value) })}
            />
          ))}
        </div>
      ) : (
        <TextArea
          label="Facts"
          className="mono"
          rows={8}
          spellCheck={false}
          value={typed.json}
          error={facts ? undefined : 'Write a JSON object, such as {"age": 17}.'}
          onChange={({ target }) => setTyped({ ...typed, json: target.value })}
        />
      )}
      <div className="decision-outcome" role="status" aria-label="Outcome" aria-busy={answer.pending}>
        {answer.error ? (
          <Notice tone="warn">{answer.error.message}</Notice>
        ) : outcome ? (
          <Outcome {...outcome} hasRows={hasRows} />
        ) : (
          <p className="muted">
            {broken
              ? 'Fix the table’s problems to try it.'
              : answer.pending
                ? 'Working it out…'
                : 'Type some facts to see which rows match. Nothing is recorded.'}
          </p>
        )}
      </div>
    </Card>
  );
}

function Outcome({
  hasRows,
  result,
  matchedRows,
  error,
}: {
  hasRows: boolean;
  result?: unknown;
  matchedRows: number[];
  error?: { message: string } | null;
}) {
  return (
    <>
      <div hidden={!hasRows}>
        {matchedRows.length > 0 ? (
          <Badge tone={error ? 'warn' : 'good'}>{nameRows(matchedRows)} matched</Badge>
        ) : (
          <Badge>No row matched</Badge>
        )}
      </div>
      {error ? (
        <Notice tone="warn">{error.message}</Notice>
      ) : result == null ? (
        <p className="muted">There is no result.</p>
      ) : typeof result === 'object' ? (
        <Json label="Result" value={result} />
      ) : (
        <strong>{typeof result === 'string' ? result : JSON.stringify(result)}</strong>
      )}
    </>
  );
}

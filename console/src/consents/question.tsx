import { ShieldCheck, ShieldX } from 'lucide-react';
import { Link } from 'wouter';

import { on, useQuery } from '../api/use-query';
import { ConsentChangedDocument, DisclosureQuestionDocument, type Sensitivity } from '../generated/graphql';
import { optionsOf, valuesOf } from '../ui/fields';
import { ChoiceFilter } from '../ui/filters';
import { Card } from '../ui/layout';
import { Loaded } from '../ui/states';
import { useChoice, useParam } from '../ui/url-state';
import { useChoices, useMayFollow } from './parts';
import { reasons, sensitivities } from './wording';

export function Question({ patient }: { patient: string }) {
  const { purposes, recipients } = useChoices();
  const [recipientId] = useParam('recipient');
  const [chosen] = useParam('purpose');
  const sensitivity = useChoice('sensitivity', valuesOf(sensitivities)) ?? 'PART2';
  const purpose = chosen || 'treatment';
  return (
    <Card>
      <div className="pairs">
        <ChoiceFilter name="sensitivity" label="May we share" options={optionsOf(sensitivities)} usual={sensitivity} />
        <ChoiceFilter name="recipient" label="With" none="Choose a recipient" options={recipients} />
        <ChoiceFilter name="purpose" label="For" options={purposes} usual={purpose} />
      </div>
      {recipientId && <Ruling {...{ patient, recipientId, purpose, sensitivity }} />}
      <p className="muted">This asks the same rules that every delivery passes. Nothing is sent or recorded.</p>
    </Card>
  );
}

/** What the gate would say now. */
export function Ruling(question: { patient: string; recipientId: string; purpose: string; sensitivity: Sensitivity }) {
  const { canConsents } = useMayFollow();
  const query = useQuery(
    DisclosureQuestionDocument,
    { ...question, canConsents },
    { live: [canConsents && on(ConsentChangedDocument, { filter: { patient: question.patient } })] },
  );
  return (
    <div role="status" aria-label="Answer">
      <Loaded query={query}>
        {({ explainDisclosure: answer }) => {
          if (!answer) return <p className="muted">There is no such recipient.</p>;
          const consent = answer.rulings[0]?.consent;
          return (
            <div className={`notice tone-${answer.allowed ? 'good' : 'bad'}`}>
              {answer.allowed ? <ShieldCheck aria-hidden /> : <ShieldX aria-hidden />}
              <div>
                <strong>{answer.allowed ? 'Yes, it would be allowed.' : 'No, it would be blocked.'}</strong>{' '}
                {reasons[answer.reason]}.{' '}
                {consent && (
                  <Link href={`/consents/ledger/${consent.id}`}>
                    {answer.allowed ? 'See that consent' : 'See the nearest consent'}
                  </Link>
                )}
              </div>
            </div>
          );
        }}
      </Loaded>
    </div>
  );
}

import { ShieldCheck, ShieldX } from 'lucide-react';
import { Link } from 'wouter';

import { on, useQuery } from '../api/use-query';
import { ConsentChangedDocument, DisclosureQuestionDocument, type Sensitivity } from '../generated/graphql';
import { Select } from '../ui/fields';
import { Card } from '../ui/layout';
import { Loaded } from '../ui/states';
import { useChoice, useParam } from '../ui/url-state';
import { useChoices, useReach } from './parts';
import { optionsOf, reasons, sensitivities, valuesOf } from './wording';

export function Question({ patient }: { patient: string }) {
  const { purposes, recipients } = useChoices();
  const [recipientId, setRecipientId] = useParam('recipient');
  const [chosen, setPurpose] = useParam('purpose');
  const [sensitivity = 'PART2', setSensitivity] = useChoice('sensitivity', valuesOf(sensitivities));
  const purpose = chosen || 'treatment';
  return (
    <Card>
      <div className="consent-question">
        <Select
          label="May we share"
          options={optionsOf(sensitivities)}
          value={sensitivity}
          onChange={({ target }) => setSensitivity(target.value)}
        />
        <Select
          label="With"
          none="Choose a recipient"
          options={recipients}
          value={recipientId}
          onChange={({ target }) => setRecipientId(target.value)}
        />
        <Select label="For" options={purposes} value={purpose} onChange={({ target }) => setPurpose(target.value)} />
      </div>
      {recipientId && <Ruling {...{ patient, recipientId, purpose, sensitivity }} />}
      <p className="muted">This asks the same rules that every delivery passes. Nothing is sent or recorded.</p>
    </Card>
  );
}

/** What the gate would say now. */
export function Ruling(question: { patient: string; recipientId: string; purpose: string; sensitivity: Sensitivity }) {
  const { canConsents } = useReach();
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

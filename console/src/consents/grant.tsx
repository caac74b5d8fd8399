import { Plus } from 'lucide-react';
import { useState } from 'react';

import { useMutation } from '../api/use-mutation';
import { useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import {
  type ConsentPatientFragment,
  ConsentTermsDocument,
  GrantConsentDocument,
  type Sensitivity,
} from '../generated/graphql';
import { DialogButton, Form } from '../ui/dialog';
import { Checkbox, Input, Select, TextArea, valuesOf } from '../ui/fields';
import { requiredIn, textIn } from '../ui/form-values';
import { Loaded } from '../ui/states';
import { Ending, endingIn, Recipients } from './grant-fields';
import { nameOf, useChoices } from './parts';
import { sensitivities } from './wording';

/** As the server has them: a consent to share protected records for any other purpose must end. */
const MAY_BE_OPEN_ENDED = ['treatment', 'payment', 'operations'];

const coverage: Record<Sensitivity, string> = {
  GENERAL: 'Nothing about substance use treatment.',
  PART2: 'Also covers general information, but not counseling notes.',
  SUD_COUNSELING_NOTES: 'They need their own consent, for nothing else.',
};

/** Without a patient it asks for one, who need not be on record yet. */
export function GrantButton({ patient }: { patient?: ConsentPatientFragment }) {
  if (!useViewer().can('consents.manage')) return null;
  return (
    <DialogButton
      button={{ kind: 'primary', icon: Plus, children: 'Record a consent' }}
      title={patient ? `Record a consent for ${nameOf(patient)}` : 'Record a consent'}
      wide
    >
      {(close) => <GrantForm patient={patient} onClose={close} />}
    </DialogButton>
  );
}

function GrantForm({ patient, onClose }: { patient?: ConsentPatientFragment; onClose: () => void }) {
  const { query, purposes, recipients } = useChoices();
  const [purpose, setPurpose] = useState('');
  const [locale, setLocale] = useState<string>();
  const [sensitivity, setSensitivity] = useState<Sensitivity>('GENERAL');
  const termsQuery = useQuery(ConsentTermsDocument, { key: purpose, locale }, { skip: !purpose });
  const terms = termsQuery.data?.purposes.nodes[0];
  const grant = useMutation(GrantConsentDocument);
  const isProtected = sensitivity !== 'GENERAL';

  async function submit(form: FormData): Promise<void> {
    const recipientIds = form.getAll('recipientIds').filter((id) => typeof id === 'string');
    if (recipientIds.length === 0 && !form.has('anyone')) throw new Error('Tick who may receive it.');
    await grant({
      patient: patient?.reference ?? requiredIn(form, 'patient'),
      ...{ purpose, sensitivity, purposeVersion: terms?.version, ...endingIn(form) },
      recipientIds: form.has('anyone') ? undefined : recipientIds,
      information: textIn(form, 'information'),
      signedBy: textIn(form, 'signedBy'),
      source: form.has('onForm') ? 'FORM' : undefined,
    });
  }

  const optional = isProtected ? '' : ' (optional)';
  return (
    <Loaded query={query}>
      {() => (
        <Form submit="Record consent" done="The consent is recorded." onSubmit={submit} onClose={onClose}>
          <div className="consent-form">
            <div className="stack">
              {!patient && <Input label="Patient ID" name="patient" required hint="As your records system has it." />}
              <Select
                label="What is it for?"
                name="purpose"
                required
                none="Choose a purpose"
                options={purposes}
                value={purpose}
                onChange={({ target }) => (setPurpose(target.value), setLocale(undefined))}
              />
              {terms && terms.locales.length > 1 && (
                <Select
                  label="Language"
                  options={terms.locales.map((value) => ({ value, label: value }))}
                  value={locale}
                  onChange={({ target }) => setLocale(target.value)}
                />
              )}
              {purpose && (
                <Loaded query={termsQuery}>
                  {() =>
                    terms?.text ? (
                      <blockquote
                        className="consent-terms prose"
                        role="group"
                        aria-label="What the patient agrees to"
                        tabIndex={0}
                      >
                        {terms.text}
                      </blockquote>
                    ) : (
                      <small className="muted">Your organization has published no wording for this purpose.</small>
                    )
                  }
                </Loaded>
              )}
              <fieldset className="consent-choices">
                <legend>What kind of information?</legend>
                {valuesOf(sensitivities).map((value) => (
                  <label key={value} className="checkbox">
                    <input
                      type="radio"
                      name="sensitivity"
                      checked={value === sensitivity}
                      onChange={() => setSensitivity(value)}
                    />
                    <span>
                      {sensitivities[value]} <small>{coverage[value]}</small>
                    </span>
                  </label>
                ))}
              </fieldset>
              <TextArea
                label={`What exactly may be shared?${optional}`}
                name="information"
                rows={2}
                required={isProtected}
                placeholder="Diagnosis and current medication"
              />
            </div>
            <div className="stack">
              <Recipients options={recipients} mustName={isProtected} />
              <Ending mustEnd={isProtected && purpose !== '' && !MAY_BE_OPEN_ENDED.includes(purpose)} />
              <Input
                label={`Who signed it?${optional}`}
                name="signedBy"
                required={isProtected}
                hint="The patient’s name, or that of whoever signs for them."
              />
              <Checkbox label="We hold a signed form" name="onForm" />
            </div>
          </div>
        </Form>
      )}
    </Loaded>
  );
}

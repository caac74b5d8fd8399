import { useState } from 'react';

import { useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import { ConsentEndingsDocument } from '../generated/graphql';
import { Checkbox, Input, Select } from '../ui/fields';
import { textIn } from '../ui/form-values';
import { formatLocal } from '../ui/format';
import { startOfDay } from './parts';
import { AddRecipient } from './recipients';

const SHORT_LIST = 8;

export function Recipients({ options, mustName }: { options: { value: string; label: string }[]; mustName: boolean }) {
  const [ticked, setTicked] = useState(false);
  const [sought, setSought] = useState('');
  const anyone = ticked && !mustName;
  return (
    <fieldset className="consent-choices">
      <legend>Who may receive it?</legend>
      {mustName ? (
        <small>These records go only to those whom the patient names.</small>
      ) : (
        <Checkbox label="Anyone" name="anyone" checked={anyone} onChange={({ target }) => setTicked(target.checked)} />
      )}
      {options.length > SHORT_LIST && (
        <input
          type="search"
          aria-label="Find a recipient"
          placeholder="Find a recipient"
          onChange={({ target }) => setSought(target.value.toLowerCase())}
          onKeyDown={(event) => event.key === 'Enter' && event.preventDefault()}
        />
      )}
      <div className="consent-recipients">
        {options.map(({ value, label }) => (
          <div key={value} className={label.toLowerCase().includes(sought) ? undefined : 'unsought'}>
            <Checkbox label={label} name="recipientIds" value={value} disabled={anyone} />
          </div>
        ))}
      </div>
      <div>
        <AddRecipient kind="quiet" />
      </div>
    </fieldset>
  );
}

const endings = [
  { value: 'date', label: 'On a date' },
  { value: 'event', label: 'When something happens' },
  { value: 'both', label: 'On a date or an event, whichever is first' },
  { value: 'never', label: 'When the patient withdraws it' },
];

export function Ending({ mustEnd }: { mustEnd: boolean }) {
  const canEvents = useViewer().can('event_types.read');
  const [chosen, choose] = useState('never');
  const options = endings.filter(({ value }) => (value === 'never' ? !mustEnd : value === 'date' || canEvents));
  const ending = options.some(({ value }) => value === chosen) ? chosen : 'date';
  const byEvent = ending === 'event' || ending === 'both';
  const { data } = useQuery(ConsentEndingsDocument, {}, { skip: !byEvent });
  const today = formatLocal(new Date()).slice(0, 10);
  return (
    <>
      <Select
        label="When does it end?"
        options={options}
        value={ending}
        onChange={({ target }) => choose(target.value)}
        hint={mustEnd && 'For this purpose, a consent to share these records must have an end.'}
      />
      {(ending === 'date' || ending === 'both') && (
        <Input label="Last day" type="date" name="expiresAt" required min={today} max="9999-12-30" />
      )}
      {byEvent && (
        <Select
          label="Event that ends it"
          name="expiresOnEvent"
          required
          none="Choose an event"
          options={(data?.eventTypes.nodes ?? []).map(({ name }) => ({ value: name, label: name }))}
        />
      )}
    </>
  );
}

/** A consent lasts to the last second of its last day. */
export function endingIn(form: FormData) {
  const after = startOfDay(textIn(form, 'expiresAt'), 1);
  return {
    expiresAt: after && new Date(after.getTime() - 1000).toISOString(),
    expiresOnEvent: textIn(form, 'expiresOnEvent'),
  };
}

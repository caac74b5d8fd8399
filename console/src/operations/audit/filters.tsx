import { useQuery } from '../../api/use-query';
import { useViewer } from '../../api/viewer';
import { type AuditEntryFilter, OpsAuditChoicesDocument } from '../../generated/graphql';
import { ChoiceFilter, Filters, PeriodFilter, TextFilter, useFilters, usePeriod } from '../../ui/filters';
import { byLabel, capital, formatInstant, shortId } from '../../ui/format';
import { useChoice, useParam } from '../../ui/url-state';

const outcomes = ['SUCCEEDED', 'REFUSED', 'FAILED'] as const;

/** Create API key → CreateApiKey, so that a name can be typed as it is shown. One word is taken as the API spells it. */
function nameOf(typed: string): string {
  const words = typed.includes(' ') ? typed.toLowerCase().split(/ +/) : [typed];
  return words.map(capital).join('');
}

export function useAuditFilter(): AuditEntryFilter {
  const given = useFilters();
  const outcome = useChoice('outcome', outcomes);
  const [action, type] = [given('action'), given('type')].map((typed) => typed && nameOf(typed));
  return {
    action: action && action.charAt(0).toLowerCase() + action.slice(1),
    outcome: outcome && [outcome],
    actorId: given('actor'),
    entityType: type,
    entityId: given('record'),
    requestId: given('request'),
    elevationId: given('elevation'),
    ...usePeriod(),
  };
}

export function AuditFilters() {
  const { can } = useViewer();
  const members = can('members.read');
  const { data } = useQuery(OpsAuditChoicesDocument, {
    members,
    keys: members && can('api_keys.read'),
    elevations: can('elevations.read'),
  });
  const actors = [...(data?.memberships?.nodes ?? []), ...(data?.apiKeys?.nodes ?? [])]
    .map(({ principal }) => ({ value: principal.id, label: principal.name }))
    .sort(byLabel);
  const elevations = (data?.elevations?.nodes ?? []).map(({ id, createdAt, reason }) => ({
    value: id,
    label: `${formatInstant(createdAt)}: ${reason.slice(0, 60)}`,
  }));
  return (
    <Filters>
      <TextFilter name="action" label="Action" placeholder="Such as Add member" />
      <IdFilter name="actor" label="By" options={actors} />
      <ChoiceFilter name="outcome" label="Outcome" none="Any" options={outcomes} />
      <TextFilter name="type" label="Kind of record" placeholder="Such as Task" />
      <TextFilter name="record" label="Record ID" />
      <TextFilter name="request" label="Request ID" />
      <IdFilter name="elevation" label="Break-glass" options={elevations} />
      <PeriodFilter />
    </Filters>
  );
}

/** A link may name an ID that is not on offer, such as that of a former member. */
function IdFilter({
  name,
  label,
  options,
}: {
  name: string;
  label: string;
  options: { value: string; label: string }[];
}) {
  const [value] = useParam(name);
  const all =
    !value || options.some((option) => option.value === value)
      ? options
      : [{ value, label: shortId(value) }, ...options];
  return all.length > 0 && <ChoiceFilter {...{ name, label }} none="Any" options={all} />;
}

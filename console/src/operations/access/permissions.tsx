import { useState } from 'react';

import { useQuery } from '../../api/use-query';
import { useViewer } from '../../api/viewer';
import { OpsPermissionsDocument, type OpsPermissionsQuery } from '../../generated/graphql';
import { Checkbox, Input } from '../../ui/fields';
import { sentence } from '../../ui/format';
import { Loaded } from '../../ui/states';

type Permission = OpsPermissionsQuery['permissions'][number];

const titles: Record<string, string | undefined> = {
  api_keys: 'API keys',
  slas: 'SLAs',
  operations: 'Persisted operations',
  elevations: 'Break-glass',
};

export function topicOf(code: string): string {
  const [prefix = code] = code.split('.');
  return titles[prefix] ?? sentence(prefix);
}

const byTopic = (permissions: Permission[]) =>
  [...new Set(permissions.map(({ code }) => topicOf(code)))].map(
    (topic) => [topic, permissions.filter(({ code }) => topicOf(code) === topic)] as const,
  );

export function PermissionList({ codes }: { codes: string[] }) {
  return (
    <Loaded query={useQuery(OpsPermissionsDocument, {})}>
      {({ permissions }) => (
        <div className="ops-permissions">
          {byTopic(permissions.filter(({ code }) => codes.includes(code))).map(([topic, held]) => (
            <div key={topic}>
              <h3>{topic}</h3>
              <ul>
                {held.map(({ code, description }) => (
                  <li key={code}>
                    {description} <code>{code}</code>
                  </li>
                ))}
              </ul>
            </div>
          ))}
        </div>
      )}
    </Loaded>
  );
}

/** Gives its form a value of `permissions` for each code that is chosen, whether or not it is in view. */
export function PermissionPicker({ initial }: { initial: string[] }) {
  const { can } = useViewer();
  const query = useQuery(OpsPermissionsDocument, {});
  const [chosen, choose] = useState(initial);
  const [search, setSearch] = useState('');
  const matches = ({ code, description }: Permission) =>
    `${topicOf(code)} ${code} ${description}`.toLowerCase().includes(search.trim().toLowerCase());
  return (
    <>
      {chosen.map((code) => (
        <input key={code} type="hidden" name="permissions" value={code} />
      ))}
      <Input
        label="Find a permission"
        type="search"
        hint={`${chosen.length} chosen. You can give only those that you hold yourself.`}
        value={search}
        onChange={({ target }) => setSearch(target.value)}
        onKeyDown={(event) => event.key === 'Enter' && event.preventDefault()}
      />
      <div className="ops-picker">
        <Loaded query={query}>
          {({ permissions }) => (
            <div className="ops-permissions">
              {!permissions.some(matches) && <p className="muted">No permission matches.</p>}
              {byTopic(permissions.filter(matches)).map(([topic, offered]) => (
                <fieldset key={topic}>
                  <legend>{topic}</legend>
                  {offered.map(({ code, description }) => (
                    <Checkbox
                      key={code}
                      label={
                        <>
                          {description} <code>{code}</code>
                        </>
                      }
                      disabled={!can(code)}
                      checked={chosen.includes(code)}
                      onChange={({ target }) =>
                        choose(target.checked ? [...chosen, code] : chosen.filter((each) => each !== code))
                      }
                    />
                  ))}
                </fieldset>
              ))}
            </div>
          )}
        </Loaded>
      </div>
    </>
  );
}

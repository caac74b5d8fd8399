import { Braces } from 'lucide-react';
import { Link } from 'wouter';

import { useQuery } from '../../api/use-query';
import { useViewer } from '../../api/viewer';
import { OpsEventTypeDetailDocument } from '../../generated/graphql';
import { Json } from '../../ui/json';
import { Card, Facts } from '../../ui/layout';
import { Empty, Notice } from '../../ui/states';
import { Badge, none } from '../../ui/status';
import { Pager, Table } from '../../ui/table';
import { Time } from '../../ui/time';
import { useAfter, useParam, versionIn } from '../../ui/url-state';
import { PublishEvent } from '../events/publish';
import { RecordPage } from '../parts/screens';
import { Codes, Protection } from '../parts/values';
import { DeprecateType, RegisterType } from './forms';
import { propertiesOf } from './schema';
import { Standing } from './standing';

export function EventTypeDetail({ name }: { name: string }) {
  const { can } = useViewer();
  const version = versionIn(useParam('version')[0]);
  const query = useQuery(OpsEventTypeDetailDocument, { name, version, after: useAfter() });
  const versions = query.data?.eventTypes;
  const next = (query.data?.latest?.version ?? 0) + 1;
  return (
    <RecordPage
      what="event type"
      query={query}
      record={query.data?.eventType}
      header={(type) => ({
        title: type.name,
        badge: (
          <>
            <Badge>Version {type.version}</Badge>
            <Standing type={type} />
          </>
        ),
        description: type.description,
        actions: (
          <>
            {can('events.read') && (
              <Link className="button" href={`/operations/events?type=${type.name}`}>
                See its events
              </Link>
            )}
            {type.version === next - 1 && <PublishEvent like={{ type: type.name }} />}
            <RegisterType from={type} version={type.version} button={{ children: 'Edit' }} />
            <RegisterType from={type} version={next} opens button={{ children: 'New version' }} />
            <DeprecateType type={type} />
          </>
        ),
      })}
    >
      {(type) => (
        <>
          {type.deprecatedAt && (
            <Notice tone="warn">
              Deprecated: {type.deprecationReason}
              {type.retiresAt && (
                <p>
                  Its events are refused from <Time at={type.retiresAt} exact />.
                </p>
              )}
            </Notice>
          )}
          <div className="with-aside">
            <Schema schema={type.schema} />
            <div className="stack">
              <Card title="Details">
                <Facts
                  items={{
                    Sensitivity: <Protection value={type.sensitivity} />,
                    Channel: type.channel ?? none,
                    Owner: type.owner ?? none,
                    Registered: <Time at={type.createdAt} />,
                  }}
                />
              </Card>
              {versions && (
                <Card title="Versions" flush>
                  <Table
                    label="Versions"
                    rows={versions.nodes}
                    empty={null}
                    columns={[
                      {
                        header: 'Version',
                        cell: (row) =>
                          row.id === type.id ? (
                            <strong>Version {row.version}</strong>
                          ) : (
                            <Link href={`/operations/event-types/${type.name}?version=${row.version}`}>
                              Version {row.version}
                            </Link>
                          ),
                      },
                      { header: 'Status', cell: (row) => <Standing type={row} /> },
                      { header: 'Registered', cell: (row) => <Time at={row.createdAt} /> },
                    ]}
                  />
                  <Pager pageInfo={versions.pageInfo} />
                </Card>
              )}
            </div>
          </div>
        </>
      )}
    </RecordPage>
  );
}

function Schema({ schema }: { schema: unknown }) {
  if (schema == null) {
    return (
      <Card title="Schema" flush>
        <Empty icon={Braces} title="No schema">
          Any payload is accepted, and none of its fields goes to webhooks or partners.
        </Empty>
      </Card>
    );
  }
  const properties = propertiesOf(schema);
  return (
    <div className="stack">
      {properties.length > 0 && (
        <Card title="Fields" flush>
          <Table
            label="Fields"
            rows={properties}
            empty={null}
            columns={[
              {
                header: 'Field',
                cell: ({ name, description }) => (
                  <>
                    <code>{name}</code>
                    {description && <small>{description}</small>}
                  </>
                ),
              },
              {
                header: 'Holds',
                cell: ({ types, values }) =>
                  values ? <Codes values={values.map((value) => JSON.stringify(value))} /> : types.join(' or ') || none,
              },
              { header: 'Required', cell: ({ required }) => (required ? 'Yes' : <span className="muted">No</span>) },
            ]}
          />
        </Card>
      )}
      <Card title="Schema">
        <Json label="Schema" value={schema} />
      </Card>
    </div>
  );
}

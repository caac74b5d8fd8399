import { Plus, Tags } from 'lucide-react';
import { Link } from 'wouter';

import { useQuery } from '../../api/use-query';
import { OpsEventTypesDocument, type OpsEventTypesQuery } from '../../generated/graphql';
import { ChoiceFilter, Filters, NoneFound, TextFilter, useFilters } from '../../ui/filters';
import { Card } from '../../ui/layout';
import { Loaded } from '../../ui/states';
import { none } from '../../ui/status';
import { Pager, Table } from '../../ui/table';
import { useAfter, useChoice } from '../../ui/url-state';
import { Section } from '../parts/screens';
import { Protection } from '../parts/values';
import { RegisterType } from './forms';
import { Standing } from './standing';

const standings = ['ACTIVE', 'DEPRECATED'] as const;

export function EventTypes() {
  const standing = useChoice('status', standings);
  const filter = { latest: true, search: useFilters()('q'), deprecated: standing && standing === 'DEPRECATED' };
  const query = useQuery(OpsEventTypesDocument, { filter, after: useAfter() });
  return (
    <Section
      about="The kinds of event that may be published, by channel. A type's sensitivity passes to all that follows from it."
      actions={<RegisterType opens button={{ kind: 'primary', icon: Plus, children: 'Register a type' }} />}
    >
      <Filters>
        <TextFilter name="q" label="Search" placeholder="Name or channel" />
        <ChoiceFilter name="status" label="Status" none="Any" options={standings} />
      </Filters>
      <Loaded query={query}>
        {({ eventTypes: { nodes, pageInfo } }) => (
          <div className="stack ops-catalogue">
            {nodes.length === 0 && (
              <Card flush>
                <NoneFound icon={Tags} title="No event types yet">
                  A type must be registered before its events can be published.
                </NoneFound>
              </Card>
            )}
            {/* sort() puts undefined last. */}
            {[...new Set(nodes.map(({ channel }) => channel ?? undefined))].sort().map((channel) => (
              <Channel
                key={channel ?? ''}
                name={channel ?? 'No channel'}
                types={nodes.filter((type) => type.channel === (channel ?? null))}
              />
            ))}
            <Pager pageInfo={pageInfo} />
          </div>
        )}
      </Loaded>
    </Section>
  );
}

function Channel({ name, types }: { name: string; types: OpsEventTypesQuery['eventTypes']['nodes'] }) {
  return (
    <Card title={name} flush>
      <Table
        label={name}
        rows={types.toSorted((a, b) => a.name.localeCompare(b.name))}
        empty={null}
        columns={[
          {
            header: 'Type',
            cell: (type) => (
              <>
                <Link className="row-link" href={`/operations/event-types/${type.name}`}>
                  {type.name}
                </Link>
                {type.description && (
                  <small>
                    <span className="clamped">{type.description}</span>
                  </small>
                )}
              </>
            ),
          },
          { header: 'Sensitivity', cell: ({ sensitivity }) => <Protection value={sensitivity} /> },
          { header: 'Owner', cell: ({ owner }) => owner ?? none },
          { header: 'Version', cell: ({ version }) => version },
          { header: 'Status', cell: (type) => <Standing type={type} /> },
        ]}
      />
    </Card>
  );
}

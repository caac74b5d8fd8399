import './operations.css';

import { Redirect, Route, Switch, useLocation } from 'wouter';

import { useViewer } from '../api/viewer';
import { NoAccess, NotFound } from '../ui/dead-ends';
import { Keys } from './access/keys';
import { Members } from './access/members';
import { RoleDetail, Roles } from './access/roles';
import { AuditEntryDetail } from './audit/detail';
import { AuditLog } from './audit/list';
import { DeadLetterDetail } from './dead-letters/detail';
import { DeadLetters } from './dead-letters/list';
import { DeliveryDetail } from './deliveries/detail';
import { Deliveries } from './deliveries/list';
import { EventTypeDetail } from './event-types/detail';
import { EventTypes } from './event-types/list';
import { EventDetail } from './events/detail';
import { Events } from './events/list';
import { ManifestDetail } from './manifests/detail';
import { Manifests } from './manifests/list';
import { Secrets } from './parts/secret';
import { sections } from './sections';
import { WebhookDetail } from './webhooks/detail';
import { Webhooks } from './webhooks/list';

export default function Operations() {
  const { can } = useViewer();
  const [location] = useLocation();
  const section = sections.find(({ path }) => `${location}/`.startsWith(`${path}/`));
  const first = sections.find(({ permission }) => can(permission));
  if (!first || (section && !can(section.permission))) return <NoAccess />;
  return (
    <Secrets>
      <Switch>
        <Route path="/operations">
          <Redirect to={first.path} replace />
        </Route>
        <Route path="/operations/events" component={Events} />
        <Route path="/operations/events/:id">{({ id }) => <EventDetail id={id} />}</Route>
        <Route path="/operations/event-types" component={EventTypes} />
        <Route path="/operations/event-types/:name">{({ name }) => <EventTypeDetail name={name} />}</Route>
        <Route path="/operations/dead-letters" component={DeadLetters} />
        <Route path="/operations/dead-letters/:id">{({ id }) => <DeadLetterDetail id={id} />}</Route>
        <Route path="/operations/webhooks" component={Webhooks} />
        <Route path="/operations/webhooks/:id">{({ id }) => <WebhookDetail id={id} />}</Route>
        <Route path="/operations/deliveries" component={Deliveries} />
        <Route path="/operations/deliveries/:id">{({ id }) => <DeliveryDetail id={id} />}</Route>
        <Route path="/operations/keys" component={Keys} />
        <Route path="/operations/members" component={Members} />
        <Route path="/operations/roles" component={Roles} />
        <Route path="/operations/roles/:id">{({ id }) => <RoleDetail id={id} />}</Route>
        <Route path="/operations/persisted" component={Manifests} />
        <Route path="/operations/persisted/:id">{({ id }) => <ManifestDetail id={id} />}</Route>
        <Route path="/operations/audit" component={AuditLog} />
        <Route path="/operations/audit/:id">{({ id }) => <AuditEntryDetail id={id} />}</Route>
        <Route>
          <NotFound />
        </Route>
      </Switch>
    </Secrets>
  );
}

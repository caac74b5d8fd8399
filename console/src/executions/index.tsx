import './executions.css';

import { lazy } from 'react';
import { Route, Switch } from 'wouter';

import { NotFound } from '../ui/dead-ends';
import { ExecutionList } from './list';
import { Timeline } from './timeline';

/** The list does not wait for the graph's library. */
const ExecutionPage = lazy(() => import('./detail'));

/** From the address itself: the router's parameter is half decoded, which loses what a % stood for. */
function correlationIdInPath(): string {
  const written = location.pathname.replace(/^.*?\/timeline\//, '');
  try {
    return decodeURIComponent(written);
  } catch {
    return written;
  }
}

export default function Executions() {
  return (
    <Switch>
      <Route path="/executions" component={ExecutionList} />
      <Route path="/executions/timeline/*">{() => <Timeline correlationId={correlationIdInPath()} />}</Route>
      <Route path="/executions/:id/:tab?">{({ id, tab }) => <ExecutionPage key={id} {...{ id, tab }} />}</Route>
      <Route>
        <NotFound />
      </Route>
    </Switch>
  );
}

import './workflows.css';

import { lazy } from 'react';
import { Route, Switch } from 'wouter';

import { NotFound } from '../ui/dead-ends';
import { Registry } from './registry';

const WorkflowPage = lazy(() => import('./workflow'));
const EditorPage = lazy(() => import('./editor/editor'));

export default function Workflows() {
  return (
    <Switch>
      <Route path="/workflows" component={Registry} />
      <Route path="/workflows/:key/edit">{({ key }) => <EditorPage key={key} workflowKey={key} />}</Route>
      <Route path="/workflows/:key/:tab?">
        {({ key, tab }) => <WorkflowPage key={key} workflowKey={key} tab={tab} />}
      </Route>
      <Route>
        <NotFound />
      </Route>
    </Switch>
  );
}

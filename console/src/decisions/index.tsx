import './decisions.css';

import { Route, Switch } from 'wouter';

import { NotFound } from '../ui/dead-ends';
import { DecisionPage } from './decision-page';
import { DecisionList } from './list';

export default function Decisions() {
  return (
    <Switch>
      <Route path="/decisions" component={DecisionList} />
      <Route path="/decisions/:key/:tab?">
        {({ key, tab }) => <DecisionPage key={key} tableKey={key} tab={tab} />}
      </Route>
      <Route>
        <NotFound />
      </Route>
    </Switch>
  );
}

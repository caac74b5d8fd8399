import './overview.css';

import { useState } from 'react';
import { Link, Route, Switch } from 'wouter';

import { settings } from '../api/settings';
import { on, useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import {
  DeadLetterChangedDocument,
  ExecutionChangedDocument,
  OverviewNowDocument,
  OverviewPeriodDocument,
  TaskChangedDocument,
} from '../generated/graphql';
import { NotFound } from '../ui/dead-ends';
import { CoverageNotice } from '../ui/figures';
import { Card, Page } from '../ui/layout';
import { Loaded } from '../ui/states';
import { useParam } from '../ui/url-state';
import { Failures, Latency, Throughput } from './charts';
import { Figures } from './figures';
import { type Period, periods, shortestPeriod, sinceFounding, startOf, usualPeriod } from './periods';
import { PlayDay } from './play-day';
import { Compliance, Workflows } from './rankings';
import { DeadLetters, Depths, Queues } from './waiting';

export default function Screens() {
  return (
    <Switch>
      <Route path="/overview" component={Overview} />
      <Route>
        <NotFound />
      </Route>
    </Switch>
  );
}

function usePeriod(period: Period) {
  const { can } = useViewer();
  const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
  return useQuery(
    OverviewPeriodDocument,
    { interval: period.interval, timeZone, canWorkflows: can('workflows.read'), canSlas: can('slas.read') },
    {
      moving: { name: period.value, variables: () => ({ since: startOf(period).toISOString() }) },
      live: [period.live && on(ExecutionChangedDocument)],
      everyMs: period.everyMs,
      costly: true,
    },
  );
}

function useWaiting() {
  const { can } = useViewer();
  const [canTasks, canDeadLetters] = [can('tasks.read'), can('dead_letters.read')];
  return useQuery(
    OverviewNowDocument,
    {
      canTasks,
      canDeadLetters,
      canApprovals: can('approvals.read'),
      canJobs: can('jobs.read'),
      canDeliveries: can('deliveries.read'),
    },
    {
      live: [
        on(ExecutionChangedDocument),
        canTasks && on(TaskChangedDocument),
        canDeadLetters && on(DeadLetterChangedDocument),
      ],
      everyMs: 15_000,
      costly: true,
    },
  );
}

function Overview() {
  const founded = useViewer().organization?.createdAt ?? '1970';
  const [usual] = useState(() => usualPeriod(founded));
  const [chosen, choose] = useParam('period');
  const period = periods.find(({ value }) => value === chosen) ?? usual;
  const past = usePeriod(period);
  const now = useWaiting();

  const actions = (
    <>
      <nav className="periods" aria-label="Period">
        {periods.map((each) => (
          <Link key={each.value} href={`/overview?period=${each.value}`} aria-current={each === period}>
            {each.label}
          </Link>
        ))}
      </nav>
      {settings.demo && <PlayDay onPlay={() => choose(shortestPeriod.value)} />}
    </>
  );
  return (
    <Page
      title="Overview"
      description={`The work that started in the last ${period.label.replace(/^1 /, '')}.`}
      actions={actions}
    >
      <Loaded query={past}>
        {(data) => {
          const { coverage } = data.executionSeries;
          const buckets = sinceFounding(data.executionSeries.buckets, founded);
          return (
            <>
              <CoverageNotice of={[coverage]} />
              <Figures data={data} />
              <div className="overview-lead">
                <Throughput {...{ period, buckets }} />
                <Card title="Waiting now" flush>
                  <Loaded query={now}>{({ workload }) => <Depths workload={workload} />}</Loaded>
                </Card>
              </div>
              <div className="overview-pairs">
                <Failures {...{ period, buckets }} />
                <Latency {...{ period, buckets }} />
                {data.processes && <Workflows processes={data.processes} />}
                {data.slaCompliance && <Compliance data={data} />}
                {now.data?.deadLetters && <DeadLetters letters={now.data.deadLetters.nodes} />}
                {now.data?.queues?.nodes.length ? <Queues queues={now.data.queues.nodes} /> : null}
              </div>
            </>
          );
        }}
      </Loaded>
    </Page>
  );
}

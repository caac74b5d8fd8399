import { ChartGantt } from 'lucide-react';
import type { CSSProperties } from 'react';

import { useQuery } from '../api/use-query';
import { ExecutionTimingDocument } from '../generated/graphql';
import { describeState, StateMark } from '../graph/state-mark';
import { Checkbox } from '../ui/fields';
import { formatDuration } from '../ui/format';
import { Card } from '../ui/layout';
import { Empty, Loaded } from '../ui/states';
import { Pager } from '../ui/table';
import { useNow } from '../ui/time';
import { useAfter, useParam } from '../ui/url-state';
import { type Execution, formatSoFar, onTurnOf } from './parts';
import { scaleOf, spansOf } from './spans';
import { nameOf, placeOf, type Run, stateOfRun, type Steps } from './steps';

interface Props {
  execution: Execution;
  steps: Steps;
  isSelected: (run: Run) => boolean;
  onSelect: (run: Run) => void;
}

const MAX_INDENT = 6;
const percent = (share: number) => `${share * 100}%`;

export function Waterfall(props: Props) {
  const { id } = props.execution;
  const [scale, setScale] = useParam('scale', { resetsPage: false });
  const linear = scale === 'linear';
  const after = useAfter();
  const query = useQuery(ExecutionTimingDocument, { id, after }, { live: [onTurnOf(id)] });
  return (
    <Card
      flush
      title="Timing"
      actions={<Checkbox label="True to scale" checked={linear} onChange={() => setScale(linear ? '' : 'linear')} />}
    >
      <Loaded query={query}>
        {({ execution }) =>
          execution?.steps.nodes.length ? (
            <>
              <Bars {...props} runs={execution.steps.nodes} linear={linear} fromStart={!after} />
              <Pager pageInfo={execution.steps.pageInfo} />
            </>
          ) : (
            <Empty icon={ChartGantt} title="No step has run" />
          )
        }
      </Loaded>
    </Card>
  );
}

function Bars({
  execution,
  steps,
  runs,
  linear,
  fromStart,
  isSelected,
  onSelect,
}: Props & { runs: Run[]; linear: boolean; fromStart: boolean }) {
  const origin = Date.parse(execution.createdAt);
  // The server's clock may be ahead, and what is open must reach past all that has happened.
  const now = Math.max(useNow(), ...runs.map((run) => Date.parse(run.finishedAt ?? run.startedAt) + 500));
  const spans = spansOf(runs, origin, now);
  const queued = fromStart ? Math.max(0, spans[0]?.start ?? 0) : 0;
  const { at, ticks } = scaleOf([...(queued ? [0] : []), ...spans.flatMap(({ start, end }) => [start, end])], {
    linear,
  });
  const bar = (start: number, end: number): CSSProperties => ({
    left: percent(at(start)),
    width: percent(at(end) - at(start)),
  });
  const typeOf = (id: string) => steps.get(id)?.type ?? runs.find(({ stepId }) => stepId === id)?.type;
  return (
    <div className="waterfall">
      <div className="waterfall-row waterfall-axis" aria-hidden>
        <span>Step</span>
        <span className="waterfall-track">
          {ticks.map((time) => (
            <span
              key={time}
              style={{ left: percent(at(time)), translate: at(time) % 1 === 0 ? percent(-at(time)) : '-50%' }}
            >
              {time === 0 ? '0' : formatDuration(time)}
            </span>
          ))}
        </span>
        <span>Duration</span>
      </div>
      <div className="waterfall-row waterfall-rules" aria-hidden>
        <span className="waterfall-track">
          {ticks.map((time) => (
            <i key={time} style={{ left: percent(at(time)) }} />
          ))}
        </span>
      </div>
      <ol aria-label="Runs of steps">
        {queued > 0 && (
          <li className="waterfall-row tone-neutral muted">
            <span>In the queue</span>
            <span className="waterfall-track">
              <i className="queued" style={bar(0, queued)} />
            </span>
            <span>{formatDuration(queued)}</span>
          </li>
        )}
        {spans.map(({ run, depth, start, end }) => {
          const { label, tone } = describeState(stateOfRun(run));
          const name = nameOf(steps, run.stepId, run.type);
          const notes = [
            run.compensation && 'Undoing',
            placeOf(run.path, typeOf).at(-1),
            run.attempt > 1 && `Attempt ${run.attempt}`,
          ].filter(Boolean);
          const lasted = run.durationMs == null ? formatSoFar(end - start) : formatDuration(run.durationMs);
          return (
            <li key={run.id}>
              <button
                type="button"
                className={`waterfall-row tone-${run.compensation && tone === 'good' ? 'guarded' : tone}`}
                aria-pressed={isSelected(run)}
                title={`${[name, ...notes].join(' · ')}\nBegan after ${formatDuration(Math.max(0, start))}`}
                onClick={() => onSelect(run)}
              >
                <span aria-hidden className="waterfall-name" style={{ paddingLeft: Math.min(depth, MAX_INDENT) * 14 }}>
                  <StateMark state={stateOfRun(run)} />
                  <span>{name}</span>
                  <small>{notes.join(' · ')}</small>
                </span>
                <span className="waterfall-track">
                  <i className={run.finishedAt ? undefined : 'open'} style={bar(start, end)} />
                </span>
                <span aria-hidden>{lasted}</span>
                <span className="unseen">{[name, ...notes, label, lasted].join(', ')}</span>
              </button>
            </li>
          );
        })}
      </ol>
      {!linear && (
        <small className="muted">Long waits are drawn shorter than they were, so that brief steps show.</small>
      )}
    </div>
  );
}

import { Link } from 'wouter';

import { fieldsOf } from '../api/json';
import { useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import { ExecutionDataDocument } from '../generated/graphql';
import { Json } from '../ui/json';
import { Card, Facts } from '../ui/layout';
import { Loaded } from '../ui/states';
import { Time } from '../ui/time';
import { type Execution, onTurnOf } from './parts';

export function DataTab({ execution: { id, finishedAt, error } }: { execution: Execution }) {
  const events = useViewer().can('events.read');
  return (
    <Loaded query={useQuery(ExecutionDataDocument, { id, events }, { live: [onTurnOf(id)] })}>
      {({ execution }) => {
        const { event, input, output, references } = execution ?? {};
        return (
          <div className="columns">
            <div className="stack">
              {event && (
                <Card title="Trigger event">
                  <Facts
                    items={{
                      Type: (
                        <Link href={`/operations/events/${event.id}`}>
                          {event.type} v{event.version}
                        </Link>
                      ),
                      Occurred: <Time at={event.occurredAt} exact />,
                      Source: event.source,
                      Patient: event.patient,
                    }}
                  />
                  <Json label="Event payload" value={event.payload} />
                </Card>
              )}
              {(input != null || !event) && (
                <Card title="Input">
                  {input == null ? (
                    <p className="muted">It was given no input.</p>
                  ) : (
                    <Json label="Input" value={input} />
                  )}
                  {!events && <p className="muted">Your role does not allow reading events.</p>}
                </Card>
              )}
              {Object.keys(fieldsOf(references)).length > 0 && (
                <Card title="Records in other systems">
                  <Json label="References" value={references} />
                </Card>
              )}
            </div>
            <Card title={error ? 'Error' : 'Output'}>
              {(error ?? output) == null ? (
                <p className="muted">{finishedAt ? 'It ended with no output.' : 'There is none until it completes.'}</p>
              ) : (
                <Json label={error ? 'Error' : 'Output'} value={error ?? output} />
              )}
            </Card>
          </div>
        );
      }}
    </Loaded>
  );
}

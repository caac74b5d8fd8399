import type { IncomingMessage } from 'node:http';

import { z } from 'zod';

import type { submission } from '../core/events/submission.js';
import { parseInput } from '../core/input.js';
import { AppError } from '../lib/errors.js';
import { parseInstant } from '../lib/instants.js';
import { isObject } from '../lib/json.js';

/** An event in one of the formats of `POST /events`, in the terms of `publishEvent`. */
export interface Opened {
  input: z.input<typeof submission>;
  /** The organization that the sender believes it is publishing to. */
  organizationId: string | null | undefined;
  /** The start of one of our paths → the sender's, for error messages. The first that fits is used. */
  names: Record<string, string>;
}

const instant = z.string().transform((text, context) => {
  const parsed = parseInstant(text);
  if (!parsed) context.addIssue('must be a date and time with an offset, such as 2026-03-24T17:05:00Z');
  return parsed;
});

/** Systems that number their records send IDs as numbers. */
const identifier = z.union([z.string(), z.int().transform(String)], 'must be a string').nullish();

const envelope = z
  .object({
    event: z.string(),
    version: z.int().nullish(),
    publisher: z.string().nullish(),
    subscriber: z.unknown().optional(),
    payload: z.looseObject({ chart_id: identifier }).nullish(),
    metadata: z
      .looseObject({
        organization_id: z.string().nullish(),
        site_id: z.string().nullish(),
        event_id: identifier,
        correlation_id: identifier,
        timestamp: instant.nullish(),
      })
      .nullish(),
  })
  .catchall(z.custom(() => false, 'is not a field of the envelope; other data goes in "payload" or "metadata"'));

function openEnvelope(body: Record<string, unknown>): Opened {
  const { event, version, publisher, subscriber, payload, metadata } = parseInput(envelope, body);
  const { organization_id, site_id, event_id, correlation_id, timestamp, ...rest } = metadata ?? {};
  return {
    organizationId: organization_id,
    input: {
      type: event,
      version,
      payload: body.payload,
      patient: payload?.chart_id,
      eventId: event_id,
      correlationId: correlation_id,
      occurredAt: timestamp,
      siteId: site_id,
      source: publisher,
      metadata: subscriber === undefined ? rest : { ...rest, subscriber },
    },
    names: {
      type: 'event',
      patient: 'payload.chart_id',
      eventId: 'metadata.event_id',
      correlationId: 'metadata.correlation_id',
      siteId: 'metadata.site_id',
      source: 'publisher',
      'metadata.subscriber': 'subscriber',
    },
  };
}

const cloudEvent = z.looseObject({
  specversion: z.literal('1.0', 'must be "1.0"'),
  id: z.string().min(1, 'must not be empty'),
  source: z.string().min(1, 'must not be empty'),
  type: z.string(),
  time: instant.nullish(),
  datacontenttype: z
    .string()
    .regex(/^[^;]*[/+]json\s*(;|$)/i, 'must be a JSON media type')
    .nullish(),
  data: z.unknown().optional(),
  data_base64: z.null('is not supported; send JSON in "data"').optional(),
  organizationid: z.string().nullish(),
  correlationid: identifier,
  patient: identifier,
  siteid: z.string().nullish(),
  dataversion: z.coerce.number().int().nullish(),
});

function openCloudEvent(body: Record<string, unknown>): Opened {
  const { id, source, type, time, data, organizationid, correlationid, patient, siteid, dataversion, ...rest } =
    parseInput(cloudEvent, body);
  const chart = parseInput(z.object({ data: z.looseObject({ chart_id: identifier }).nullish() }), { data }).data
    ?.chart_id;
  return {
    organizationId: organizationid,
    input: {
      type,
      version: dataversion,
      payload: data,
      // CloudEvents are unique by source and ID together. The first space parts them.
      eventId: `${source.replaceAll(' ', '%20')} ${id}`,
      correlationId: correlationid,
      occurredAt: time,
      patient: patient ?? chart,
      siteId: siteid,
      source,
      metadata: rest,
    },
    names: {
      payload: 'data',
      eventId: 'id',
      correlationId: 'correlationid',
      siteId: 'siteid',
      version: 'dataversion',
      patient: patient == null ? 'data.chart_id' : 'patient',
      'metadata.': '',
    },
  };
}

export function openEvent(body: unknown, request: IncomingMessage): Opened {
  if (request.headers['ce-specversion'])
    throw new AppError('bad_request', 'Send CloudEvents in structured mode, not binary mode.');
  if (!isObject(body))
    throw new AppError('bad_request', 'The body must be one event, as a JSON object. For a batch, use publishEvents.');
  return 'specversion' in body || request.headers['content-type']?.includes('cloudevents')
    ? openCloudEvent(body)
    : openEnvelope(body);
}

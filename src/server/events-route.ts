import type { IncomingMessage, ServerResponse } from 'node:http';

import { authorize } from '../core/access/caller.js';
import { publishEvent } from '../core/events/publish.js';
import { callerAt, keyedRequest } from '../core/idempotency/keys.js';
import type { Identity } from '../core/identity/identity.js';
import type { Services } from '../core/services.js';
import { AppError, invalidInput } from '../lib/errors.js';
import type { Authenticator } from './authenticator.js';
import { type Opened, openEvent } from './envelopes.js';
import { auditFailure, type Call, disclose } from './failures.js';
import type { Guards } from './guards/guards.js';
import { readJson, sendJson } from './http.js';

/** `POST /events`: publishEvent for publishers that do not speak GraphQL. */
export function createEventsRoute(services: Services, authenticator: Authenticator, guards: Guards) {
  return async (request: IncomingMessage, response: ServerResponse, call: Call): Promise<void> => {
    let identity: Identity | undefined;
    let opened: Opened | undefined;
    try {
      identity = await authenticator.admit(call);
      if (!identity.actor) throw identity.refusal;
      const caller = { ...identity.actor, ...call.origin };
      authorize(caller, publishEvent.permission);
      opened = openEvent(await readJson(request), request);
      if ((opened.organizationId ?? caller.organizationId).toLowerCase() !== caller.organizationId) {
        throw new AppError(
          'forbidden',
          `The event names another organization than the caller's, which is ${caller.organizationId}.`,
        );
      }
      const { input } = opened;
      if (call.idempotencyKey !== undefined) caller.keyedRequest = keyedRequest(call.idempotencyKey, input);
      const { event, duplicate, warnings } = await guards.whileBusy(caller, () =>
        publishEvent.perform(services, callerAt('/events', caller), input),
      );
      const { id, type, correlationId } = event;
      sendJson(response, duplicate ? 200 : 202, { event: { id, type, correlationId }, duplicate, warnings });
    } catch (error) {
      const reason = inSendersTerms(disclose(services, error, call.origin), opened?.names ?? {});
      await auditFailure(services, call, identity, { action: publishEvent.name, writes: true }, reason);
      throw reason;
    }
  };
}

function inSendersTerms(error: AppError, names: Opened['names']): AppError {
  const { fields } = error.details;
  if (!fields) return error;
  function rename(path: string): string {
    const [ours, theirs] = Object.entries(names).find(([start]) => path.startsWith(start)) ?? ['', ''];
    return theirs + path.slice(ours.length);
  }
  return invalidInput(
    Object.fromEntries(Object.entries(fields).map(([path, message]) => [rename(path), message])),
    error.code,
  );
}

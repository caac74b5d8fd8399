import type { IncomingMessage, ServerResponse } from 'node:http';

import type { Actor } from '../core/access/caller.js';
import { auditRefusal } from '../core/audit/refusals.js';
import { actorOf, findHook, type Hook, receive } from '../core/inbound/receive.js';
import type { Services } from '../core/services.js';
import { type Call, disclose } from './failures.js';
import type { Guards } from './guards/guards.js';
import { TurnedAway } from './guards/turned-away.js';
import { headerOf, readBody, sendJson } from './http.js';

export const HOOK_PATH = /^\/hooks\/([^/?]+)\/([^/?]+)\/?(\?|$)/;

/** `POST /hooks/<organization>/<id>`: a signature stands in for a key. */
export function createHooksRoute(services: Services, guards: Guards) {
  return async (request: IncomingMessage, response: ServerResponse, { origin }: Call): Promise<void> => {
    const [, organizationId, id] = HOOK_PATH.exec(request.url ?? '') ?? [];
    let hook: Hook | undefined;
    let sender: Actor | undefined;
    // Until its signature holds, a request counts against its address: knowing the URL must not use up the hook's rate.
    const admit = (actor: Actor) => guards.charge((sender = actor), origin);
    try {
      const find = () => guards.whileBusy(undefined, () => findHook(services, organizationId, id));
      hook = await guards.lookUp(`${organizationId}/${id}`, origin, find, Boolean);
      const posted = { body: await readBody(request), header: (name: string) => headerOf(request, name) };
      const { event, duplicate } = await guards.whileBusy(hook && actorOf(hook), () =>
        receive(services, hook, posted, origin, admit),
      );
      sendJson(response, duplicate ? 200 : 202, { event: { id: event.id }, duplicate });
    } catch (error) {
      if (error instanceof TurnedAway) throw error;
      const reason = disclose(services, error, origin);
      if (!sender) guards.charge(undefined, origin);
      const { code } = reason;
      const refusal = { actor: hook && actorOf(hook), origin, action: 'receiveWebhook', entityId: hook?.id, code };
      const audited = auditRefusal(services, refusal);
      if (code !== 'unavailable') await audited;
      throw reason;
    }
  };
}

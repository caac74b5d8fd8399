import type { IncomingMessage, ServerResponse } from 'node:http';

import { auditRefusal } from '../core/audit/refusals.js';
import { actorOf, findHook, type Hook, receive } from '../core/inbound/receive.js';
import type { Services } from '../core/services.js';
import { type Call, disclose } from './failures.js';
import { headerOf, readBody, sendJson } from './http.js';

export const HOOK_PATH = /^\/hooks\/([^/?]+)\/([^/?]+)\/?(\?|$)/;

/** `POST /hooks/<organization>/<id>`: a signature stands in for a key. */
export function createHooksRoute(services: Services) {
  return async (request: IncomingMessage, response: ServerResponse, { origin }: Call): Promise<void> => {
    const [, organizationId, id] = HOOK_PATH.exec(request.url ?? '') ?? [];
    let hook: Hook | undefined;
    try {
      hook = await findHook(services, organizationId, id);
      const posted = { body: await readBody(request), header: (name: string) => headerOf(request, name) };
      const { event, duplicate } = await receive(services, hook, posted, origin);
      sendJson(response, duplicate ? 200 : 202, { event: { id: event.id }, duplicate });
    } catch (error) {
      const reason = disclose(services, error, origin);
      const { code } = reason;
      const refusal = { actor: hook && actorOf(hook), origin, action: 'receiveWebhook', entityId: hook?.id, code };
      const audited = auditRefusal(services, refusal);
      if (code !== 'unavailable') await audited;
      throw reason;
    }
  };
}

import type { Actor } from '../../core/access/caller.js';
import type { Identity } from '../../core/identity/identity.js';
import { findOperation, type OperationKey } from '../../core/persisted-operations/look-up.js';
import { digestOf } from '../../core/persisted-operations/manifests.js';
import type { Services } from '../../core/services.js';
import { AppError } from '../../lib/errors.js';
import { limits } from '../../lib/limits.js';
import { TenantCache } from '../../lib/tenant-cache.js';
import { auditFailure, type Call } from '../failures.js';
import { isSpellingOf } from './equivalence.js';
import { type Named, namedBy, type Naming } from './ids.js';

const RECHECK_MS = 1000;

/** The text that a request runs. */
export interface Source {
  query: string;
  /** For a partner: calls `onLost` once it may no longer run this. Returns a function that stops watching. */
  watch?: (onLost: (reason: AppError) => void) => () => void;
}

/** Apollo and urql know a miss by this very message. */
const miss = () => new AppError('persisted_query_not_found', 'PersistedQueryNotFound');

function asRegistered(registered: string, sent: string): string {
  if (sent === '' || isSpellingOf(sent, registered)) return registered;
  throw new AppError('invalid_query', 'The query is not the operation that its ID names.');
}

/** Decides which text a request runs: its own, a manifest's, a built-in one, or one that was sent earlier with its hash. */
export class Sources {
  private readonly builtIn: Map<string, string>;
  private readonly automatic = new TenantCache<string>({ sizePerTenant: 1_000_000, totalSize: 16_000_000 });

  constructor(
    private readonly services: Services,
    builtIn: Record<string, string> = {},
  ) {
    this.builtIn = new Map(Object.entries(builtIn));
  }

  async resolve(params: Naming, identity: Identity, call: Call): Promise<Source> {
    const [named, sent] = [namedBy(params), params.query ?? ''];
    try {
      if (identity.actor?.partner) return await this.forPartner(identity.actor, named, sent);
      return { query: named ? await this.forOthers(identity, named, sent) : sent };
    } catch (error) {
      if (error instanceof AppError)
        await auditFailure(this.services, call, identity, { action: 'persistedOperation', writes: false }, error);
      throw error;
    }
  }

  private async forPartner(actor: Actor, named: Named | undefined, sent: string): Promise<Source> {
    const keys: OperationKey[] = named ? [{ by: 'documentId', value: named.id }] : [];
    if (sent !== '') keys.push({ by: 'digest', value: digestOf(sent) });
    for (const key of keys) {
      const text = await findOperation(this.services, actor, key);
      if (text !== undefined)
        return { query: asRegistered(text, sent), watch: (onLost) => this.watch(actor, key, onLost) };
    }
    if (named && sent === '') throw miss();
    throw new AppError('forbidden', "A partner's key runs only the operations that are registered for its recipient.");
  }

  private async forOthers(identity: Identity, { id, automatic }: Named, sent: string): Promise<string> {
    const { actor } = identity;
    const registered =
      this.builtIn.get(id) ?? (actor && (await findOperation(this.services, actor, { by: 'documentId', value: id })));
    if (registered !== undefined) return asRegistered(registered, sent);
    if (sent !== '') return automatic ? this.learn(actor, id, sent) : sent;
    // Someone who has yet to choose an organization can still ask for `viewer`, once their client sends the text.
    if (!identity.actor) throw automatic && identity.memberships ? miss() : identity.refusal;
    const learnt = automatic ? this.automatic.get(identity.actor.organizationId, id) : undefined;
    if (learnt === undefined) throw miss();
    return learnt;
  }

  private learn(actor: Actor | undefined, hash: string, text: string): string {
    if (digestOf(text) !== hash) {
      throw new AppError(
        'invalid_query',
        "The sha256Hash is not the query's hash, and no manifest in use has that ID.",
      );
    }
    if (actor && text.length <= limits.persistedTextLength)
      this.automatic.set(actor.organizationId, hash, text, text.length);
    return text;
  }

  private watch(actor: Actor, key: OperationKey, onLost: (reason: AppError) => void): () => void {
    const timer = setInterval(() => {
      findOperation(this.services, actor, key).then(
        (text) => text === undefined && onLost(new AppError('forbidden', 'This operation has been retired.')),
        // While the database is down no update is read either.
        () => undefined,
      );
    }, RECHECK_MS).unref();
    return () => clearInterval(timer);
  }
}

import type { Caller, Origin } from '../core/access/caller.js';
import type { Identity } from '../core/identity/identity.js';
import { Reader } from '../core/reader.js';
import type { Services } from '../core/services.js';

/** What resolvers are given, for one operation. */
export class Context {
  private cachedCaller?: Caller;
  private cachedReader?: Reader;
  /** Taken before anything is read, if the operation asks for it anywhere. */
  updateCursor?: string;

  constructor(
    readonly services: Services,
    readonly identity: Identity,
    readonly origin: Origin,
    /** Aborts when a subscription ends. */
    readonly signal?: AbortSignal,
  ) {}

  /** Throws the identity's refusal if there is no actor. */
  get caller(): Caller {
    if (!this.identity.actor) throw this.identity.refusal;
    return (this.cachedCaller ??= Object.assign({}, this.identity.actor, this.origin));
  }

  get reader(): Reader {
    return (this.cachedReader ??= new Reader(this.services, this.caller));
  }
}

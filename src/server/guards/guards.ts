import { LRUCache } from 'lru-cache';

import type { Actor, Origin } from '../../core/access/caller.js';
import type { Services } from '../../core/services.js';
import type { Prepared } from '../documents.js';
import { networkOf } from './addresses.js';
import { Cap, hold, take } from './caps.js';
import { assertAffordable } from './cost.js';
import type { Counter } from './counters.js';
import { Rates } from './rates.js';
import { defaultLimits, type GuardLimits, type GuardSettings } from './settings.js';
import { overloaded, TurnedAway } from './turned-away.js';

/** The holder of what is counted for the whole node. */
const NODE = null;
/** How many sockets that have yet to show a credential an address may have, once it is past its rate. */
const NEWCOMERS = 100;

const ofNode = (most: number, what: string) => new Cap(most, () => overloaded(what));

const ofEach = (most: number, who: string, what: string) =>
  new Cap(most, () => new TurnedAway('limit_exceeded', `${who} may have ${most} ${what} at once. Close one first.`));

/** One gateway's limits. Every transport asks the same object, so none of them is a way round. */
export class Guards {
  readonly settings: GuardSettings & GuardLimits;
  private readonly rates;
  private readonly caps;
  private readonly familiar = new LRUCache<string, true>({ max: 20_000 });

  constructor(services: Services, given: GuardSettings, counter: Counter) {
    const most = (this.settings = { ...defaultLimits, ...given });
    this.rates = new Rates(services, most, counter);
    const subscriptions = [
      ofNode(most.subscriptions, 'subscriptions'),
      ofEach(most.subscriptionsPerOrganization, 'An organization', 'subscriptions on one server'),
    ];
    this.caps = {
      // No organization can take every place from the others.
      operations: [
        ofNode(most.operations, 'requests under way'),
        ofNode(Math.ceil(most.operations / 2), 'requests of this organization under way'),
      ],
      longPolls: [
        ofNode(most.longPolls, 'long polls'),
        ofNode(Math.ceil(most.longPolls / 2), 'long polls of this organization'),
      ],
      connections: [ofNode(most.sockets, 'sockets')],
      newcomers: ofNode(NEWCOMERS, 'new sockets of this address'),
      sockets: [
        ofEach(most.socketsPerOrganization, 'An organization', 'sockets on one server'),
        ofEach(most.socketsPerKey, 'A key or a person', 'sockets on one server'),
      ],
      streams: subscriptions,
      subscriptions: [...subscriptions, ofEach(most.subscriptionsPerSocket, 'A socket', 'subscriptions')],
    };
  }

  /** Counts a request against its actor's rates, or its address's if it has no actor. */
  charge(actor: Actor | undefined, { ipAddress }: Origin): void {
    this.rates.charge(actor, ipAddress);
  }

  /**
   * Finds the key or the hook that a request names. Whether it counts against its address is known only afterwards, so
   * an address that is past its rate is held to the names that were real before, and a few others.
   */
  async lookUp<Found>(
    name: string,
    { ipAddress }: Origin,
    find: () => Promise<Found>,
    isReal: (found: Found) => boolean,
  ): Promise<Found> {
    const familiar = this.familiar.get(name);
    if (!familiar) this.rates.assertMayTry(name, ipAddress);
    const found = await find();
    if (!familiar && isReal(found)) this.familiar.set(name, true);
    return found;
  }

  assertAffordable({ args, operation }: Prepared): void {
    assertAffordable(args, operation, this.settings);
  }

  /** Runs a request if the node has room for it. One that calls `mayWait` gives its place up for a long poll's. */
  async whileBusy<Result>(actor: Actor | undefined, run: (mayWait: () => boolean) => Promise<Result>): Promise<Result> {
    const { operations, longPolls } = this.caps;
    const holders = [NODE, actor?.organizationId];
    let release = hold(operations, holders);
    let state: 'busy' | 'waiting' | 'over' = 'busy';
    try {
      return await run(() => {
        if (state === 'busy' && !longPolls.some((cap, index) => cap.isFull(holders[index]))) {
          release();
          release = hold(longPolls, holders);
          state = 'waiting';
        }
        return state === 'waiting';
      });
    } finally {
      state = 'over';
      release();
    }
  }

  /** From the upgrade on, before it is known whose socket it is. Like those below, gives what frees the place. */
  holdConnection(): () => void {
    return hold(this.caps.connections, [NODE]);
  }

  /** From the upgrade until the socket shows a credential. */
  holdNewcomer({ ipAddress }: Origin): () => void {
    const network = networkOf(ipAddress);
    if (this.caps.newcomers.isFull(network)) this.rates.assertRoom(ipAddress);
    return take([this.caps.newcomers], [network]);
  }

  holdSocket({ organizationId, principalId }: Actor): () => void {
    return hold(this.caps.sockets, [organizationId, principalId]);
  }

  /** `socket` is absent for server-sent events. */
  holdSubscription(actor: Actor | undefined, socket: object | undefined): () => void {
    return hold(socket ? this.caps.subscriptions : this.caps.streams, [NODE, actor?.organizationId, socket]);
  }
}

import { createHash } from 'node:crypto';

import { AppError } from '../../lib/errors.js';
import { canonicalJson } from '../../lib/json.js';
import type { Caller } from '../access/caller.js';

/** An `Idempotency-Key`, and a digest of the request that it came with. */
export interface KeyedRequest {
  key: string;
  digest: string;
}

/** One mutation of such a request. */
export interface KeyedMutation {
  /** The caller's own organization, where the key is kept even if the action runs in another's transaction. */
  home: string;
  keyHash: string;
  digest: string;
  /** The mutation's name in the response, as a request can hold several. */
  place: string;
}

const hash = (text: string) => createHash('sha256').update(text).digest('base64url');

/** `request` is whatever must be the same for a repeat to count as one. */
export function keyedRequest(key: unknown, request: unknown): KeyedRequest {
  if (typeof key !== 'string' || !/^[ -~]{1,255}$/.test(key))
    throw new AppError('bad_request', 'An idempotency key must be 1 to 255 printable ASCII characters.');
  try {
    return { key, digest: hash(canonicalJson(request)) };
  } catch (error) {
    // Nothing has checked the variables yet.
    throw error instanceof RangeError ? new AppError('limit_exceeded', 'The request is nested too deeply.') : error;
  }
}

/** The caller to hand to an action, so that it takes effect once under the request's key, if there is one. */
export function callerAt(place: string, caller: Caller): Caller {
  if (!caller.keyedRequest) return caller;
  const { organizationId: home, principalId, keyedRequest } = caller;
  const keyHash = hash(`${home} ${principalId} ${keyedRequest.key}`);
  return { ...caller, keyedMutation: { home, keyHash, digest: keyedRequest.digest, place } };
}

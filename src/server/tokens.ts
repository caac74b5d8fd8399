import { createRemoteJWKSet, decodeJwt, errors, jwtVerify, type JWTVerifyGetKey, type JWTVerifyOptions } from 'jose';
import { z } from 'zod';

import { AppError } from '../lib/errors.js';
import { isStorable } from '../lib/text.js';

export interface Issuer {
  issuer: string;
  audience: string;
  keys: JWTVerifyGetKey;
}

export interface Token {
  subject: string;
  expiresAt: Date;
}

const DISCOVERY_TIMEOUT_MS = 5000;
const CLOCK_TOLERANCE_S = 5;
/** A token with an unknown key has the keys fetched again at most this often, so a new key may be refused this long. */
const REFETCH_MS = 2000;

/** These say that the token fits no key, or several. Any other error of a key set is the provider's. */
const tokenFaults = [errors.JWKSNoMatchingKey, errors.JWKSMultipleMatchingKeys, errors.JOSENotSupported];

export async function discover(issuer: string) {
  const url = `${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`;
  const response = await fetch(url, { signal: AbortSignal.timeout(DISCOVERY_TIMEOUT_MS) });
  if (!response.ok) throw new Error(`${url} answered ${response.status}.`);
  return z.looseObject({ issuer: z.literal(issuer), jwks_uri: z.url() }).parse(await response.json());
}

/** The keys are fetched on first use, from `jwksUrl` or from the one that the issuer's discovery document names. */
export function oidcIssuer({
  issuer,
  audience,
  jwksUrl,
}: {
  issuer: string;
  audience: string;
  jwksUrl?: string;
}): Issuer {
  let keySet: Promise<JWTVerifyGetKey> | undefined;

  async function connect(): Promise<JWTVerifyGetKey> {
    try {
      return createRemoteJWKSet(new URL(jwksUrl ?? (await discover(issuer)).jwks_uri), {
        cooldownDuration: REFETCH_MS,
      });
    } catch (error) {
      keySet = undefined;
      throw error;
    }
  }

  const keys: JWTVerifyGetKey = async (header, token) => {
    try {
      const keyFor = await (keySet ??= connect());
      return await keyFor(header, token);
    } catch (cause) {
      if (tokenFaults.some((fault) => cause instanceof fault)) throw cause;
      throw Object.assign(
        new AppError('unavailable', "The identity provider's keys could not be fetched. Try again."),
        { cause },
      );
    }
  };
  return { issuer, audience, keys };
}

/** Gives the reason in words if the token is not good, and throws if that cannot be known just now. */
export async function verifyToken(issuers: Issuer[], jwt: string, now: Date): Promise<Token | string> {
  try {
    const { iss } = decodeJwt(jwt);
    const trusted = issuers.find(({ issuer }) => issuer === iss);
    if (!trusted) return "This token's issuer is not trusted.";
    const { issuer, audience, keys } = trusted;
    await verifyWithAnyKey(jwt, keys, {
      issuer,
      audience,
      currentDate: now,
      clockTolerance: CLOCK_TOLERANCE_S,
    });
    return readToken(jwt);
  } catch (error) {
    if (error instanceof errors.JWTExpired) return TOKEN_EXPIRED;
    if (error instanceof errors.JWTInvalid) return 'This is neither an API key nor a token.';
    if (error instanceof errors.JOSEError) return `This token is not valid: ${error.message}.`;
    // jose's word for a key that cannot be used with the algorithm that the token names.
    if (error instanceof TypeError) return 'This token is not valid: its "alg" does not fit the key of its issuer.';
    throw error;
  }
}

/** A token need not name its key, and during a rotation several fit. */
async function verifyWithAnyKey(jwt: string, keys: JWTVerifyGetKey, options: JWTVerifyOptions): Promise<unknown> {
  try {
    return await jwtVerify(jwt, keys, options);
  } catch (candidates) {
    if (!(candidates instanceof errors.JWKSMultipleMatchingKeys)) throw candidates;
    for await (const key of candidates) {
      try {
        return await jwtVerify(jwt, key, options);
      } catch (error) {
        if (!(error instanceof errors.JWSSignatureVerificationFailed)) throw error;
      }
    }
    throw new errors.JWSSignatureVerificationFailed();
  }
}

/** Checks no signature, so it is only for a token that `verifyToken` has passed. */
export function readToken(jwt: string): Token | string {
  const { sub, exp } = decodeJwt(jwt);
  if (typeof sub !== 'string' || !isStorable(sub) || exp === undefined) {
    return 'This token needs the claims "sub" and "exp".';
  }
  return { subject: sub, expiresAt: new Date(exp * 1000) };
}

export const TOKEN_EXPIRED = 'This token has expired.';

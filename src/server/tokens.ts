import { createRemoteJWKSet, decodeJwt, errors, jwtVerify, type JWTVerifyGetKey } from 'jose';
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

  async function discover(): Promise<string> {
    const url = `${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`;
    const response = await fetch(url, { signal: AbortSignal.timeout(DISCOVERY_TIMEOUT_MS) });
    return z.object({ issuer: z.literal(issuer), jwks_uri: z.url() }).parse(await response.json()).jwks_uri;
  }

  async function connect(): Promise<JWTVerifyGetKey> {
    try {
      return createRemoteJWKSet(new URL(jwksUrl ?? (await discover())));
    } catch (error) {
      keySet = undefined;
      throw error;
    }
  }

  const keys: JWTVerifyGetKey = async (header, token) => {
    try {
      return await (
        await (keySet ??= connect())
      )(header, token);
    } catch (cause) {
      if (cause instanceof errors.JWKSNoMatchingKey || cause instanceof errors.JOSENotSupported) throw cause;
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
    const { payload } = await jwtVerify(jwt, keys, {
      issuer,
      audience,
      currentDate: now,
      clockTolerance: CLOCK_TOLERANCE_S,
    });
    const { sub, exp } = payload;
    if (typeof sub !== 'string' || !isStorable(sub) || exp === undefined)
      return 'This token needs the claims "sub" and "exp".';
    return { subject: sub, expiresAt: new Date(exp * 1000) };
  } catch (error) {
    if (error instanceof errors.JWTExpired) return TOKEN_EXPIRED;
    if (error instanceof errors.JWTInvalid) return 'This is neither an API key nor a token.';
    if (error instanceof errors.JOSEError) return `This token is not valid: ${error.message}.`;
    throw error;
  }
}

export const TOKEN_EXPIRED = 'This token has expired.';

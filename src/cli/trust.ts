import type { SignInOptions } from '../server/sign-in.js';
import { type Issuer, oidcIssuer } from '../server/tokens.js';
import { need, type Settings } from './settings.js';

const providerOf = (settings: Settings) => ({
  issuer: need(settings, 'CAREGATE_OIDC_ISSUER', 'the "iss" of the tokens to accept'),
  audience: need(settings, 'CAREGATE_OIDC_AUDIENCE', 'the "aud" that tokens for this gateway carry'),
});

export function signInOf(settings: Settings): SignInOptions | undefined {
  const { CAREGATE_OIDC_CLIENT_ID: clientId, CAREGATE_OIDC_SCOPE: scope } = settings;
  return clientId === undefined ? undefined : { ...providerOf(settings), clientId, scope };
}

export function configuredIssuers(settings: Settings): Issuer[] {
  if (!settings.CAREGATE_OIDC_ISSUER && !settings.CAREGATE_OIDC_AUDIENCE && !settings.CAREGATE_OIDC_JWKS_URL) return [];
  return [oidcIssuer({ ...providerOf(settings), jwksUrl: settings.CAREGATE_OIDC_JWKS_URL })];
}

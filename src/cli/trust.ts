import { type Issuer, oidcIssuer } from '../server/tokens.js';
import { need, type Settings } from './settings.js';

export function configuredIssuers(settings: Settings): Issuer[] {
  if (!settings.CAREGATE_OIDC_ISSUER && !settings.CAREGATE_OIDC_AUDIENCE && !settings.CAREGATE_OIDC_JWKS_URL) return [];
  return [
    oidcIssuer({
      issuer: need(settings, 'CAREGATE_OIDC_ISSUER', 'the "iss" of the tokens to accept'),
      audience: need(settings, 'CAREGATE_OIDC_AUDIENCE', 'the "aud" that tokens for this gateway carry'),
      jwksUrl: settings.CAREGATE_OIDC_JWKS_URL,
    }),
  ];
}

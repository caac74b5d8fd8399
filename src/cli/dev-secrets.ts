import { createPrivateKey, createPublicKey, generateKeyPairSync, randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join } from 'node:path';

import { SignJWT } from 'jose';

import { addDuration, isDuration } from '../engine/durations.js';
import { SetupError } from '../lib/errors.js';
import { readOrCreate } from '../lib/secret-file.js';
import type { Issuer } from '../server/tokens.js';
import { keyringFrom } from './keys.js';
import type { Settings } from './settings.js';

/** The secrets that `caregate dev` makes for itself and keeps in its data folder. */

const ISSUER = 'urn:caregate:dev';
const AUDIENCE = 'caregate';
const KEY_FILE = 'token-key.pem';

export async function storedSecret(dataDir: string, file: string, prefix = ''): Promise<string> {
  return (await readOrCreate(join(dataDir, file), () => prefix + randomBytes(32).toString('base64url'))).trim();
}

export const devKeyring = async (settings: Settings, dataDir: string) =>
  keyringFrom(settings.CAREGATE_ENCRYPTION_KEYS, await storedSecret(dataDir, 'encryption.key'));

export function assertDevFolder(dataDir: string): void {
  if (!existsSync(join(dataDir, KEY_FILE))) {
    throw new SetupError(`${dataDir} is not a data folder of \`caregate dev\`. Start that first, or pass --data-dir.`);
  }
}

async function signingKey(dataDir: string) {
  const make = () =>
    generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({ type: 'pkcs8', format: 'pem' }).toString();
  return createPrivateKey(await readOrCreate(join(dataDir, KEY_FILE), make));
}

/** Only `caregate dev` trusts this issuer. */
export async function devIssuer(dataDir: string): Promise<Issuer> {
  const key = createPublicKey(await signingKey(dataDir));
  return { issuer: ISSUER, audience: AUDIENCE, keys: () => key };
}

export async function issueDevToken(dataDir: string, subject: string, expiresIn: string): Promise<string> {
  assertDevFolder(dataDir);
  if (!isDuration(expiresIn)) throw new SetupError('--expires-in must be a duration, such as 15m or 8h.');
  return new SignJWT()
    .setProtectedHeader({ alg: 'ES256' })
    .setIssuer(ISSUER)
    .setAudience(AUDIENCE)
    .setSubject(subject)
    .setIssuedAt()
    .setExpirationTime(new Date(addDuration(Date.now(), expiresIn)))
    .sign(await signingKey(dataDir));
}

import { hkdfSync } from 'node:crypto';

import { SetupError } from '../lib/errors.js';
import { createKeyring, type Keyring } from '../lib/keyring.js';

const ENTRY = /^([1-9]\d{0,5}):([A-Za-z0-9+/_-]{43})=?$/;

/** `keys` reads `2:<base64>,1:<base64>`. Key 0 derives from `fallback`, so that a first deployment needs one secret only. */
export function keyringFrom(keys: string | undefined, fallback: string | undefined): Keyring {
  const ring = new Map<number, Buffer>();
  if (fallback !== undefined)
    ring.set(0, Buffer.from(hkdfSync('sha256', fallback, '', 'caregate encryption key 0', 32)));
  for (const entry of keys?.split(',') ?? []) {
    const [, version, key] = ENTRY.exec(entry.trim()) ?? [];
    if (key === undefined || ring.has(Number(version))) {
      throw new SetupError(
        'CAREGATE_ENCRYPTION_KEYS must read 2:<key>,1:<key>, with each number once and each key 32 bytes in base64.',
      );
    }
    ring.set(Number(version), Buffer.from(key, 'base64'));
  }
  return createKeyring(ring);
}

import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';

import { AppError } from './errors.js';

const CIPHER = 'aes-256-gcm';
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

/** AES-256-GCM under numbered keys. The highest seals; all open. A sealed value reads `v<number>.<base64url>`. */
export interface Keyring {
  /** `context` names the row and column. It is authenticated, so a value copied to another place does not open. */
  seal(plain: string, context: string): string;
  open(sealed: string, context: string): string;
  /** What the values that need no rotation begin with. */
  readonly currentPrefix: string;
}

export function createKeyring(keys: ReadonlyMap<number, Buffer>): Keyring {
  const current = Math.max(...keys.keys());

  function keyOf(version: number): Buffer {
    const key = keys.get(version);
    if (key) return key;
    const missing = keys.size === 0 ? 'is not set' : `lacks the key ${version}`;
    throw new AppError('unavailable', `This needs encryption, and the server's CAREGATE_ENCRYPTION_KEYS ${missing}.`);
  }

  return {
    currentPrefix: `v${current}.`,
    seal(plain, context) {
      const nonce = randomBytes(NONCE_BYTES);
      const cipher = createCipheriv(CIPHER, keyOf(current), nonce).setAAD(Buffer.from(context));
      return `v${current}.${Buffer.concat([nonce, cipher.update(plain), cipher.final(), cipher.getAuthTag()]).toString('base64url')}`;
    },
    open(sealed, context) {
      const [version = '', text = ''] = sealed.slice(1).split('.');
      const bytes = Buffer.from(text, 'base64url');
      const decipher = createDecipheriv(CIPHER, keyOf(Number(version)), bytes.subarray(0, NONCE_BYTES), {
        authTagLength: TAG_BYTES,
      });
      decipher.setAAD(Buffer.from(context)).setAuthTag(bytes.subarray(-TAG_BYTES));
      return Buffer.concat([decipher.update(bytes.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()]).toString();
    },
  };
}

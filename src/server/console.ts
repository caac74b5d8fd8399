import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { extname } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';

import { z } from 'zod';

import { AppError, codeOf } from '../lib/errors.js';
import { originsOf, type SignIn } from './sign-in.js';

/** The same from src/ and from dist/. */
const folder = new URL('../../dist/console/', import.meta.url);

const mediaTypes: Record<string, string | undefined> = {
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
};

export const CONSOLE_PATH = /^\/console(\/|$)/;

/** The nonce is for the styles that the source editor writes. */
const policyWith = (nonce: string, origins: string[]) =>
  [
    "default-src 'none'",
    "script-src 'self'",
    `style-src 'self' 'nonce-${nonce}'`,
    "img-src 'self' data:",
    ["connect-src 'self'", ...origins].join(' '),
    "base-uri 'none'",
    "form-action 'self'",
    "frame-ancestors 'none'",
  ].join('; ');

interface Asset {
  type: string;
  body: Buffer;
  zipped?: Promise<Buffer>;
}

export interface Console {
  /** Hash → text of the operations that it sends. */
  documents: Record<string, string>;
  serve(request: IncomingMessage, response: ServerResponse, path: string): Promise<void>;
}

interface ConsoleOptions {
  /** Absent where only keys sign in. */
  signIn?: () => Promise<SignIn>;
  demo: boolean;
}

/** Reads the built files once, so that no request names a file on the disk. Nothing if they have not been built. */
export async function loadConsole({ signIn, demo }: ConsoleOptions): Promise<Console | undefined> {
  const read = (name: string) => readFileSync(new URL(name, folder));
  const names = await readdir(folder, { recursive: true }).catch((error: unknown) =>
    codeOf(error) === 'ENOENT' ? undefined : Promise.reject(error as Error),
  );
  if (!names) return undefined;
  const page = String(read('index.html'));
  const documents = z.record(z.string(), z.string()).parse(JSON.parse(String(read('documents.json'))));
  const assets = new Map<string, Asset>();
  for (const name of names) {
    const type = mediaTypes[extname(name)];
    if (type) assets.set(`/console/${name.replaceAll('\\', '/')}`, { type, body: read(name) });
  }

  async function serve(request: IncomingMessage, response: ServerResponse, path: string): Promise<void> {
    const asset = assets.get(path);
    if (asset) return sendAsset(request, response, asset, path.startsWith('/console/assets/'));
    if (path.startsWith('/console/assets/')) throw new AppError('not_found', 'This file belongs to another release.');
    // Any other path is a view, which the page itself routes.
    const nonce = randomBytes(16).toString('base64');
    const oidc = await signIn?.();
    const settings = encodeURIComponent(JSON.stringify({ oidc, demo }));
    response.writeHead(200, {
      'content-type': 'text/html; charset=utf-8',
      'content-security-policy': policyWith(nonce, originsOf(oidc?.provider)),
      'referrer-policy': 'same-origin',
    });
    response.end(page.replace('{{nonce}}', nonce).replace('{{settings}}', settings));
  }
  return { documents, serve };
}

async function sendAsset(request: IncomingMessage, response: ServerResponse, asset: Asset, hashed: boolean) {
  const zips = /\bgzip\b/.test(request.headers['accept-encoding'] ?? '');
  const body = zips ? await (asset.zipped ??= promisify(gzip)(asset.body, { level: 9 })) : asset.body;
  response.writeHead(200, {
    'content-type': asset.type,
    'content-length': body.length,
    'cache-control': hashed ? 'public, max-age=31536000, immutable' : 'public, max-age=3600',
    vary: 'accept-encoding',
    ...(zips && { 'content-encoding': 'gzip' }),
  });
  response.end(body);
}

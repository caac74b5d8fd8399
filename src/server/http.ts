import { type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';

import { decodeText } from '../lib/decode-text.js';
import { AppError, errorCatalog, messageOf } from '../lib/errors.js';
import { formatBytes, limits } from '../lib/limits.js';
import type { Call } from './failures.js';
import { clientAddressOf } from './guards/addresses.js';
import type { GuardSettings } from './guards/settings.js';

export type Route = (request: IncomingMessage, response: ServerResponse, call: Call) => void | Promise<void>;

export function headerOf(request: IncomingMessage, name: string): string | undefined {
  const value = request.headers[name];
  return Array.isArray(value) ? value[0] : value;
}

export function mediaTypeOf(request: IncomingMessage): string {
  return (request.headers['content-type'] ?? '').split(';', 1)[0]?.trim().toLowerCase() ?? '';
}

export function callOf(request: IncomingMessage, newId: () => string, { proxies }: GuardSettings): Call {
  const { socket } = request;
  const given = headerOf(request, 'x-request-id');
  return {
    credentials: {
      authorization: request.headers.authorization,
      organizationId: headerOf(request, 'x-organization-id'),
    },
    counted: false,
    traceparent: headerOf(request, 'traceparent'),
    idempotencyKey: headerOf(request, 'idempotency-key'),
    origin: {
      requestId: given !== undefined && /^[\w.:-]{1,128}$/.test(given) ? given : newId(),
      ipAddress: clientAddressOf(request, proxies),
      isGone: () => !socket.writable,
    },
  };
}

export const tooLarge = () =>
  new AppError('limit_exceeded', `The request is larger than ${formatBytes(limits.requestBytes)}.`);

/** Refuses as soon as the body is known to be too large, and keeps none of the excess. */
export function readBody(request: IncomingMessage): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    if (Number(request.headers['content-length']) > limits.requestBytes) return reject(tooLarge());
    const chunks: Buffer[] = [];
    let size = 0;
    request.on('data', (chunk: Buffer) => {
      if (size > limits.requestBytes) return;
      size += chunk.length;
      if (size > limits.requestBytes) reject(tooLarge());
      else chunks.push(chunk);
    });
    request.on('end', () => resolve(Buffer.concat(chunks)));
    request.on('error', () => reject(new AppError('bad_request', 'The request ended before its body did.')));
  });
}

export async function readJson(request: IncomingMessage): Promise<unknown> {
  const body = await readBody(request);
  try {
    return JSON.parse(decodeText(body));
  } catch (error) {
    throw new AppError('bad_request', `The body is not valid JSON: ${messageOf(error)}`);
  }
}

export function sendJson(response: ServerResponse, status: number, body: unknown): void {
  const text = JSON.stringify(body);
  response.writeHead(status, {
    'content-type': 'application/json; charset=utf-8',
    'content-length': Buffer.byteLength(text),
  });
  response.end(text);
}

/** The same shape as a GraphQL error, so that a client reads both in one way. */
const bodyOf = ({ message, code, details }: AppError, requestId: string) => ({
  errors: [{ message, extensions: { code, ...details, requestId } }],
});

export const retryHeaders = ({ retryAfter }: Record<string, unknown>): Record<string, string> =>
  typeof retryAfter === 'number' ? { 'retry-after': String(retryAfter) } : {};

export function sendError(response: ServerResponse, status: number, error: AppError, requestId: string): void {
  if (status === 401) response.setHeader('www-authenticate', 'Bearer');
  for (const [name, value] of Object.entries(retryHeaders(error.details))) response.setHeader(name, value);
  sendJson(response, status, bodyOf(error, requestId));
}

/** A request for a socket has no response object. */
export function refuseUpgrade(stream: Duplex, error: AppError, requestId: string): void {
  const status = errorCatalog[error.code].status;
  const body = JSON.stringify(bodyOf(error, requestId));
  const headers = Object.entries({
    connection: 'close',
    'content-type': 'application/json; charset=utf-8',
    'content-length': Buffer.byteLength(body),
    'x-request-id': requestId,
    ...retryHeaders(error.details),
  }).map(([name, value]) => `${name}: ${value}\r\n`);
  stream
    .on('error', () => undefined)
    .end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${headers.join('')}\r\n${body}`, () => stream.destroy());
}

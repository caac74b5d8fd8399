import { timingSafeEqual } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';

import { hashSecret } from '../core/identity/api-keys.js';
import { AppError, messageOf } from '../lib/errors.js';
import { sendJson } from './http.js';

export interface DemoOptions {
  /** Set once the gateway is up, as the clinic is made through its API. */
  clinic?: { key: string; playDay(): Promise<void> };
}

const digest = (text: string) => Buffer.from(hashSecret(text));

/** `/demo/day`: POST begins a day in the demo clinic, and GET tells how the last one stands. */
export function createDemoRoute(options: DemoOptions) {
  let day: { playing: boolean; failure?: string } = { playing: false };

  function clinicFor({ headers: { authorization = '' } }: IncomingMessage) {
    const { clinic } = options;
    if (clinic && timingSafeEqual(digest(authorization), digest(`Bearer ${clinic.key}`))) return clinic;
    throw new AppError(authorization ? 'forbidden' : 'unauthenticated', "Only the demo clinic's key can play its day.");
  }

  return {
    GET(request: IncomingMessage, response: ServerResponse): void {
      clinicFor(request);
      sendJson(response, 200, day);
    },
    POST(request: IncomingMessage, response: ServerResponse): void {
      const clinic = clinicFor(request);
      if (day.playing) throw new AppError('conflict', 'A day is already playing.');
      day = { playing: true };
      clinic.playDay().then(
        () => (day = { playing: false }),
        (error: unknown) => (day = { playing: false, failure: messageOf(error) }),
      );
      sendJson(response, 202, day);
    },
  };
}

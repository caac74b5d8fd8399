import { AppError } from '../../lib/errors.js';

/** A refusal that protects the server. It is not audited, as that would be the very load that it is meant to prevent. */
export class TurnedAway extends AppError {}

export const overloaded = (what: string) =>
  new TurnedAway('unavailable', `This server has too many ${what}, and did not start this one. Try again.`, {
    retryAfter: 1,
  });

import { createTransport } from 'nodemailer';

import { codeOf } from './errors.js';
import { isObject } from './json.js';

export interface MailSettings {
  smtpUrl: string;
  from: string;
}

export interface Mail {
  /** The same for every attempt, so that a mailbox can drop a repeat. */
  id: string;
  to: string;
  subject: string;
  text: string;
}

/** A failure's message holds nothing that the server said, as that may quote the address. */
export type Mailed = { statusCode?: number } & (
  { ok: true } | { ok: false; error: { code: string; message: string; transient: boolean } }
);

export interface Mailer {
  /** Never throws. */
  send(mail: Mail): Promise<Mailed>;
}

const TIMEOUTS_MS = { dnsTimeout: 5000, connectionTimeout: 10_000, greetingTimeout: 10_000, socketTimeout: 20_000 };

/** A mail reader would decode text that looks like an encoded word (RFC 2047), so such text is itself encoded. */
function subjectOf(text: string): string {
  if (!text.includes('=?')) return text;
  return (text.match(/.{1,10}/gsu) ?? [])
    .map((part) => `=?UTF-8?B?${Buffer.from(part).toString('base64')}?=`)
    .join(' ');
}

export function createMailer({ smtpUrl, from }: MailSettings): Mailer {
  const url = new URL(smtpUrl);
  for (const [name, ms] of Object.entries(TIMEOUTS_MS))
    if (!url.searchParams.has(name)) url.searchParams.set(name, String(ms));
  const transport = createTransport(url.href);
  const domain = /@([\w.-]+)/.exec(from)?.[1] ?? 'caregate.invalid';
  return {
    async send({ id, to, subject, text }) {
      try {
        await transport.sendMail({
          from,
          // As text, it would be parsed as a list of addresses.
          to: { name: '', address: to },
          subject: subjectOf(subject),
          text,
          messageId: `<${id}@${domain}>`,
          headers: { 'Auto-Submitted': 'auto-generated' },
        });
        return { ok: true };
      } catch (error) {
        const statusCode = isObject(error) && typeof error.responseCode === 'number' ? error.responseCode : undefined;
        const [code, message] =
          statusCode === undefined
            ? ['connection_failed', `The mail server could not be reached (${codeOf(error) ?? 'no code'}).`]
            : [`smtp_${statusCode}`, `The mail server answered ${statusCode}.`];
        return { ok: false, statusCode, error: { code, message, transient: (statusCode ?? 0) < 500 } };
      }
    },
  };
}

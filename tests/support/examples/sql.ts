import { randomBytes } from 'node:crypto';

import { expect, onTestFinished } from 'vitest';

import { steppedTenant } from '../starting.js';
import type { Reader } from './clinic.js';

// Roles and databases belong to the whole server, which other tests use too.
const suffix = randomBytes(4).toString('hex');
const ownNames = (text: string) =>
  text.replace(/\b(caregate_owner|caregate_app|backup|ehr|(?<=DATABASE )caregate)\b/g, `$1_${suffix}`);

export async function runStatements(example: string, { app }: Reader): Promise<void> {
  const { sql } = app.database;
  const text = ownNames(example);
  if (text.startsWith('CREATE')) {
    // CREATE DATABASE refuses to share a request.
    for (const statement of text.trim().split(/;\n/)) {
      await sql(statement);
      onTestFinished(async () => void (await sql(`DROP ${/^CREATE (\w+ \w+)/.exec(statement)![1]}`)));
    }
    return;
  }

  const role = ownNames('ehr');
  if (text.startsWith('GRANT')) {
    await sql(`CREATE ROLE ${role}; CREATE TABLE public.residents (id text, room text)`);
    onTestFinished(async () => void (await sql(`DROP OWNED BY ${role}; DROP ROLE ${role}`)));
    await sql(`GRANT ALL ON public.residents TO ${role}; ${text}`);
    return;
  }

  const { id, admin, settle } = await steppedTenant(app);
  await admin.registerEventType({ name: 'resident.moved_in' });
  await sql(`SET ROLE ${role}; ${text.replace(":'organization'", `'${id}'`)}`);
  await settle();
  expect(await sql('SELECT FROM caregate.events WHERE organization_id = $1', [id])).toHaveLength(1);
}

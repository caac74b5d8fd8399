import { line, slug } from '../../core/input.js';
import { pathMistake } from '../../engine/conditions/paths.js';
import { checkedString } from '../../engine/mistakes.js';
import { listAll, type Run, unknownName } from './run.js';

/** What the kinds by which data leaves or arrives have in common. */

export const routeFields = { recipient: line().describe("The recipient's name."), purpose: slug };

type Route = { recipient: string; purpose: string };

export const routeMistakes = async ({ recipient, purpose }: Route, run: Run) => [
  ...(await unknownName(run, 'recipient', recipient, 'recipient')),
  ...(await unknownName(run, 'purpose', purpose, 'purpose')),
];

/** Looked up afresh, as this run may have created it. */
export async function routeInput({ recipient, purpose }: Route, { api }: Run) {
  const all = await listAll<{ id: string; name: string }>(api, 'recipients', 'id name');
  return { recipientId: all.find(({ name }) => name === recipient)?.id, purpose };
}

export async function routed<Node>(run: Run, field: string, selection: string) {
  const all = await run.list<Node & { recipient: { name: string } }>(field, `${selection} purpose recipient { name }`);
  return all.map((each) => ({ ...each, recipient: each.recipient.name }));
}

/** Whether the server may call it depends on the server's own settings, and shows only on applying. */
export const url = line(2000).refine(
  (text) => /^https?:\/\/[^/@]+(\/|\?|$)/i.test(text) && URL.canParse(text),
  'must be an HTTP or HTTPS URL, with no user name or password',
);

export const jsonPath = checkedString(pathMistake).max(1000);

export const howToGetSecret = (mutation: string, id: string) =>
  `Its secret is not shown. To get one, run: mutation { ${mutation}(input: { id: "${id}", overlap: "0s" }) { secret } }`;

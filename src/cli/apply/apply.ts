import { SetupError } from '../../lib/errors.js';
import { type Api, ApiError } from '../api.js';
import { type Declared, readContents } from './files.js';
import type { Plan } from './kind.js';
import { type ApplyOptions, createRun, type Run, type Viewer } from './run.js';

const verbs = {
  done: { CREATED: 'created', UPDATED: 'updated', UNCHANGED: 'unchanged' },
  planned: { CREATED: 'to create', UPDATED: 'to update', UNCHANGED: 'unchanged' },
};

async function viewerOf(api: Api): Promise<Viewer> {
  const viewer = await api<Partial<Viewer>>('{ viewer { permissions organization { name timeZone } } }');
  const { permissions = [], organization } = viewer;
  if (!organization) throw new SetupError("This key belongs to no organization. Use one of an organization's own.");
  return { permissions, organization };
}

async function planAll(declared: Declared[], run: Run, problems: string[]): Promise<(Declared & { plan: Plan })[]> {
  const planned = [];
  for (const { file, kind, item } of declared) {
    try {
      const plan = await item.plan?.(run);
      if (!plan) continue;
      if (plan.change !== 'UNCHANGED' && !run.viewer.permissions.includes(kind.permission))
        plan.problems.push(`Applying this needs the permission ${kind.permission}.`);
      problems.push(...plan.problems.map((problem) => `${file}: ${problem}`));
      planned.push({ file, kind, item, plan });
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      problems.push(`${file}: ${error.message}`);
    }
  }
  return planned;
}

/** Makes the organization match the files. What they do not mention is left alone. */
export async function apply(
  api: Api,
  path: string,
  print: (line: string) => void,
  options: ApplyOptions = {},
): Promise<void> {
  const viewer = await viewerOf(api);
  const { declared, skipped, problems } = await readContents(api, path);
  const itemsOf = (label: string) => declared.flatMap(({ kind, item }) => (kind.label === label ? item : []));
  const run = createRun(api, viewer, itemsOf, options);
  const planned = await planAll(declared, run, problems);
  if (problems.length > 0) throw new SetupError(`${[...new Set(problems)].join('\n')}\nNothing was applied.`);
  if (declared.length === 0) throw new SetupError(`Found no configuration in ${path}.`);
  for (const file of skipped) print(`skipped    ${file}`);

  const verb = run.dryRun ? verbs.planned : verbs.done;
  const counts = { CREATED: 0, UPDATED: 0, UNCHANGED: 0 };
  for (const { file, kind, item, plan } of planned) {
    const what = `${kind.label} ${item.name}`;
    const stop = (error: unknown) => {
      if (!(error instanceof ApiError)) throw error;
      throw new SetupError(`${file}: ${what}: ${error.message}\nStopped there. What came before it was applied.`);
    };
    const outcome = run.dryRun || plan.change === 'UNCHANGED' ? plan : await plan.apply().catch(stop);
    const { change, detail, warnings = [], note } = outcome;
    counts[change] += 1;
    print(`${verb[change].padEnd(10)} ${what}${detail ? ` (${detail})` : ''}`);
    for (const warning of warnings) print(`  warning: ${file}: ${warning}`);
    for (const line of note?.split('\n') ?? []) print(`  ${line}`);
  }
  const summary = `${counts.CREATED} ${verb.CREATED}, ${counts.UPDATED} ${verb.UPDATED}, ${counts.UNCHANGED} unchanged`;
  print(run.dryRun ? `${summary}. This was a dry run, and changed nothing.` : summary);
}

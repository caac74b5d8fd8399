import { type Graph, idOf, type Link, type LinkKind, type Part } from './links.js';

export const MAX_FINDINGS = 1000;

export type Effect = 'STARVED' | 'FAILS' | 'STALLS' | 'OVERRUNS';

export interface Finding extends Part {
  effect: Effect;
  /** The last link of the shortest way from the subject, and the finding that it starts at. */
  link: Link;
  cause: Finding | undefined;
}

const effects: Record<LinkKind, Effect> = {
  EMITS: 'STARVED',
  TRIGGERS: 'STARVED',
  DELIVERED_TO: 'STARVED',
  STARTS_CHILD: 'STARVED',
  STARTS_SLA: 'STARVED',
  STOPS_SLA: 'OVERRUNS',
  CANCELS_START: 'OVERRUNS',
  AWAITED_BY: 'STALLS',
  EMITTED_BY: 'FAILS',
  CALLED_BY: 'FAILS',
};

/** What a link passes on, if anything. With no cause, it starts at the subject. */
function effectOf(link: Link, cause: Finding | undefined): Effect | undefined {
  if (!cause) return effects[link.kind];
  if (cause.effect === 'OVERRUNS' || link.kind === 'EMITTED_BY') return undefined;
  if (link.kind !== 'CALLED_BY') return effects[link.kind];
  // What only gets less work still answers its callers.
  return cause.effect === 'STARVED' || link.startOnly ? undefined : cause.effect;
}

/** Nearest first. Each part is found once for each effect, which also ends every cycle. */
export function spread(graph: Graph, subject: Part): { findings: Finding[]; complete: boolean } {
  const findings: Finding[] = [];
  const seen = new Set<string>();
  for (let next = -1; next < findings.length; next++) {
    const cause = findings[next];
    for (const link of graph.from(cause ?? subject)) {
      const effect = effectOf(link, cause);
      const found = `${effect} ${idOf(link.to)}`;
      if (!effect || seen.has(found) || idOf(link.to) === idOf(subject)) continue;
      // Going back down to the child that brought its parent down would tell nothing new.
      if (link.kind === 'STARTS_CHILD' && cause && idOf(cause.link.from) === idOf(link.to)) continue;
      if (findings.length === MAX_FINDINGS) return { findings, complete: false };
      seen.add(found);
      findings.push({ ...link.to, effect, link, cause });
    }
  }
  return { findings, complete: true };
}

export function pathOf(finding: Finding): Link[] {
  const path: Link[] = [];
  for (let step: Finding | undefined = finding; step; step = step.cause) path.push(step.link);
  return path.reverse();
}

/** What still gives a part work, of all that is configured. */
export function otherSources(graph: Graph, part: Part, affected: ReadonlySet<string>): Part[] {
  const sources = graph.to(part).filter(({ kind, from }) => effects[kind] === 'STARVED' && !affected.has(idOf(from)));
  return [...new Map(sources.map(({ from }) => [idOf(from), from])).values()];
}

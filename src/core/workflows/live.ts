import { AppError } from '../../lib/errors.js';
import { didYouMean } from '../../lib/text.js';
import type { Catalog, LiveWorkflow } from '../catalog.js';

export function liveWorkflow({ workflows }: Catalog, key: string): LiveWorkflow {
  const workflow = workflows.get(key);
  if (!workflow) throw new AppError('not_found', `There is no workflow "${key}".${didYouMean(key, workflows.keys())}`);
  return workflow;
}

export function enabledWorkflow(catalog: Catalog, key: string): LiveWorkflow {
  const workflow = liveWorkflow(catalog, key);
  if (!workflow.enabled) throw new AppError('conflict', `The workflow "${key}" is disabled.`);
  return workflow;
}

import { z } from 'zod';

/** What the process registry shows of a definition, besides its name. */
export const ownershipFields = {
  owner: z.string().max(200).optional().describe('The team or person who answers for it.'),
  tags: z.array(z.string().min(1).max(50)).max(20).optional().describe('Words to find it by in the process registry.'),
};

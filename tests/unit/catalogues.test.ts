import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

import { expect, it } from 'vitest';

import { catalogues } from '../../scripts/catalogues.js';

const anchorsOf = (file: string) =>
  Array.from(readFileSync(file, 'utf8').matchAll(/^#+ (.*)$/gm), ([, heading]) =>
    heading!
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

// The descriptions live in the code, where whoever renames a heading will not look.
it.each(Object.entries(catalogues))('%s links only to pages and headings that exist', (file, text) => {
  for (const [, page, anchor] of text.matchAll(/\]\(([^)#]+)(?:#([^)]+))?\)/g))
    expect(anchorsOf(join(dirname(file), page!)), page).toContainEqual(anchor ?? expect.any(String));
});

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const PACKAGE_FOLDER = /^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/;

function noticeOf(folder) {
  const read = (file) => readFileSync(join(folder, file), 'utf8').trim();
  const { name, version, license, author } = JSON.parse(read('package.json'));
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|copying|notice)/i.test(file));
  // A few packages have the text only at the end of their README, and a few only name their licence.
  const readme = readdirSync(folder).find((file) => /^readme/i.test(file));
  const texts = files.length > 0 ? files.map(read) : [readme && /^#+ Licen[cs]e\b(.*)/ims.exec(read(readme))?.[1]];
  const by = author ? `, by ${author.name ?? author}` : '';
  return [`## ${name} ${version}`, `${license}${by}.`, ...texts].join('\n\n').trim();
}

/** Writes the licence of every package that has code in the bundle. */
export const licenses = {
  name: 'licenses',
  generateBundle(_, bundle) {
    const modules = Object.values(bundle).flatMap((chunk) => chunk.moduleIds ?? []);
    const folders = new Set(modules.flatMap((id) => PACKAGE_FOLDER.exec(id)?.[0] ?? []));
    const notices = [...new Set([...folders].map(noticeOf))].sort();
    const source = `# The libraries in this folder\n\n${notices.join('\n\n')}\n`;
    this.emitFile({ type: 'asset', fileName: 'LICENSES.md', source });
  },
};

import { readFileSync } from 'node:fs';

import react from '@vitejs/plugin-react';
import { defineConfig, type Plugin } from 'vite';

/** The console sends only hashes. The gateway reads their texts from this file. */
const persistedDocuments: Plugin = {
  name: 'persisted-documents',
  generateBundle() {
    const source = readFileSync(new URL('src/generated/persisted-documents.json', import.meta.url));
    this.emitFile({ type: 'asset', fileName: 'documents.json', source });
  },
};

export default defineConfig({
  root: import.meta.dirname,
  base: '/console/',
  plugins: [react(), persistedDocuments],
  resolve: { tsconfigPaths: true },
  // The themes rest on light-dark(), which a build for older browsers would tie to the system's setting.
  build: {
    cssTarget: ['chrome123', 'firefox124', 'safari17.5'],
    outDir: '../dist/console',
    emptyOutDir: true,
    assetsInlineLimit: 0,
    license: { fileName: 'LICENSES.md' },
    reportCompressedSize: false,
    // One of React Flow's dependencies has a directive for a compiler that is not used here.
    rolldownOptions: { onwarn: (warning, warn) => warning.code === 'MODULE_LEVEL_DIRECTIVE' || warn(warning) },
  },
});

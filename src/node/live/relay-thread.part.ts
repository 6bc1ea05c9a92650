/** The relay's thread as one script. The build calls this, and bundles hold only the result. */
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

export default function relayScript(): string {
  const entryPoints = [fileURLToPath(new URL('relay-thread.ts', import.meta.url))];
  const options = { entryPoints, bundle: true, minify: true, platform: 'node', target: 'node20' } as const;
  return buildSync({ ...options, write: false }).outputFiles[0].text;
}

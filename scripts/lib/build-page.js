// Makes the empty page: one HTML file with its style, its script, its worker and the notices of all three.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { noticesFor } from './notices.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
const hashOf = (text) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

/** `plugin` inlines the parts that the library loads on demand. `inputs` takes the paths of all source files. */
export async function buildPage(plugin, inputs) {
  const bundle = async (entry) => {
    const { outputFiles, metafile } = await build({
      absWorkingDir: root,
      entryPoints: [`src/page/${entry}`],
      bundle: true,
      write: false,
      metafile: true,
      minify: true,
      legalComments: 'none',
      logLevel: 'warning',
      target: ['chrome120', 'firefox126', 'safari17'],
      plugins: [plugin],
      external: ['node:zlib'],
    });
    for (const input of Object.keys(metafile.inputs)) inputs.add(input);
    return outputFiles[0].text;
  };
  const [style, script, worker] = await Promise.all(['styles/page.css', 'ui/app.tsx', 'worker/worker.ts'].map(bundle));
  if (/<!--|<\/(script|style)/i.test(style + script)) throw new Error('the bundle would end its own element');
  const { version } = JSON.parse(readFileSync(`${root}/package.json`, 'utf8'));
  const notices = noticesFor([...inputs])
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;');
  const policy = `default-src 'none'; script-src ${hashOf(script)}; style-src ${hashOf(style)}; worker-src blob:; base-uri 'none'; form-action 'none'`;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="ember-dump ${version}">
<title>ember-dump</title>
<style>${style}</style>
</head>
<body>
<div id="page"></div>
<noscript>This page needs JavaScript. Save it as a file, and open that in a browser.</noscript>
<pre id="notices" hidden>${notices}</pre>
<script id="worker" type="text/plain">${gzipSync(worker, { level: 9 }).toString('base64')}</script>
<!--recording-->
<script>${script}</script>
</body>
</html>
`;
}

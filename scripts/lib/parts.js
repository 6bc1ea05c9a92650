// A part is a large text that few runs need, and that would slow every start if it lay in the command's bundle.
// Its source is a file NAME.part.ts whose default export returns the text. The build calls that once, and a bundle
// gets, in place of the file and all that it imports, a function that returns the result.
import { mkdirSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';
import { buildPage } from './build-page.js';

/** By name, the functions that make the parts which take more than running their source. */
const MAKERS = {
  'empty-page': () => buildPage(parts(), partInputs),
  'relay-thread': async (path) => {
    const entryPoints = [path.replace(/\.part\.ts$/, '.ts')];
    return bundle({ entryPoints, minify: true, platform: 'node', target: 'node20' });
  },
};

/** The parts that are of use by themselves, and so have a name of their own in dist/. */
const FILES = { 'empty-page': 'ember-dump.html' };

const texts = new Map();
/** The files that the parts are made from, for the list of licences. */
export const partInputs = new Set();

/** @param {import('esbuild').BuildOptions} options */
async function bundle(options) {
  const { outputFiles, metafile } = await build({ ...options, bundle: true, write: false, metafile: true });
  for (const input of Object.keys(metafile.inputs)) partInputs.add(input);
  return outputFiles[0].text;
}

async function run(path) {
  const program = await bundle({ entryPoints: [path], format: 'esm' });
  return (await import(`data:text/javascript;base64,${Buffer.from(program).toString('base64')}`)).default();
}

/** An esbuild plugin. With `dist`, each part becomes a file in its folder `parts`; without, it stays in the bundle. */
export function parts(dist) {
  const load = async ({ path }) => {
    const name = basename(path, '.part.ts');
    if (!texts.has(name)) texts.set(name, (MAKERS[name] ?? run)(path));
    const text = await texts.get(name);
    if (dist === undefined) return { contents: `export default () => ${JSON.stringify(text)};` };
    mkdirSync(join(dist, 'parts'), { recursive: true });
    const place = FILES[name] ?? `parts/${name}.txt`;
    writeFileSync(join(dist, place), text);
    // The launcher lends the bundle its own `require`, and this path is right from bin/ and from dist/.
    const file = `require.resolve('../dist/${place}')`;
    return { contents: `import { readFileSync } from 'node:fs'; export default () => readFileSync(${file}, 'utf8');` };
  };
  const setup = (builder) => {
    builder.onResolve({ filter: /^\.\.\/dist\// }, () => ({ external: true }));
    builder.onLoad({ filter: /\.part\.ts$/ }, load);
  };
  return { name: 'parts', setup };
}

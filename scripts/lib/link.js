// Joins the chunks of a split bundle into one script, in which each chunk is a function that runs when it is first needed.
//
// esbuild can make such a script too, but it declares every constant and class outside that function and assigns it
// inside. V8 must then take each for a variable, and large inputs take 18 to 28% longer.
import { isBuiltin } from 'node:module';
import { basename } from 'node:path';

// The forms that minified code has. Any other static import or export is a syntax error, and so fails the build.
const IMPORT = /\bimport(?:\{([\w$, ]*)\}from)?"([\w./:-]+)";/g;
const DYNAMIC_IMPORT = /\bimport\("([\w./:-]+)"\)/g;
const EXPORT = /\bexport\{([\w$, ]*)\};\s*$/;

const namesIn = (list) => (list ? list.split(',').map((entry) => entry.split(' as ')) : []);

/** `chunks` are esbuild's output files. A name that one of them exports must not be assigned to later. */
export function link(chunks, entry) {
  const files = chunks.map(({ path }) => `./${basename(path)}`);
  const load = (file) => {
    if (isBuiltin(file)) return `require("${file}")`;
    if (!files.includes(file)) throw new Error(`${file} is neither a chunk nor a module of Node`);
    return `loadChunk(${files.indexOf(file)})`;
  };
  const functions = chunks.map(({ text }) => {
    let imports = '';
    const body = text
      .replace(IMPORT, (_, list, file) => {
        imports += `const{${namesIn(list).map(([name, local = name]) => `${name}:${local}`)}}=${load(file)};`;
        return ';';
      })
      // With require in place of import(), Node never starts its ES module loader.
      .replace(DYNAMIC_IMPORT, (_, file) => `Promise.resolve(${load(file)})`)
      .replace(EXPORT, (_, list) => `return{${namesIn(list).map(([local, name = local]) => `${name}:${local}`)}}`);
    return `()=>{${imports}${body}\n}`;
  });
  // A module has `arguments`, and starts by itself. The launcher gets a function, and need not copy the text into one.
  return `((start)=>typeof arguments==="undefined"?start:start(require))((require)=>{"use strict";
const chunkFunctions=[${functions.join(',\n')}];
const chunkExports=[],loadChunk=(index)=>chunkExports[index]??=chunkFunctions[index]()??{};
${load(`./${entry}`)}});
`;
}

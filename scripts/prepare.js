// npm runs this after `npm ci`, before `npm pack`, and inside its temporary clone when it installs from git.
import { execFileSync } from 'node:child_process';
import { existsSync, lstatSync, mkdirSync, realpathSync, rmSync } from 'node:fs';
import { join } from 'node:path';

const { npm_execpath: npm = '', npm_config_global: isGlobal, npm_config_global_prefix: prefix = '' } = process.env;

// A global install from git leaves out the tools that the build needs.
if (!existsSync('node_modules/esbuild')) {
  execFileSync(process.execPath, [npm, 'ci', '--global=false', '--include=dev', '--ignore-scripts'], {
    stdio: ['ignore', 2, 2],
  });
}

// It also links the package's place to the clone, and then unpacks into that link, which dangles once the clone is gone.
if (isGlobal === 'true' && /[\\/]_cacache[\\/]tmp[\\/]git-clone/.test(process.cwd())) {
  for (const place of ['lib/node_modules/ember-dump', 'node_modules/ember-dump'].map((path) => join(prefix, path))) {
    if (!lstatSync(place, { throwIfNoEntry: false })?.isSymbolicLink() || realpathSync(place) !== realpathSync('.'))
      continue;
    rmSync(place);
    mkdirSync(place);
  }
}

await (await import('./build.js')).buildAll();

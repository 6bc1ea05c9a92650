// Runs the command with the arguments given, and saves V8's code cache with all that it had to compile.
const { writeFileSync } = require('node:fs');
const { script, cache } = require('../../bin/ember-dump.cjs');

process.on('exit', () => writeFileSync(cache, script.createCachedData()));

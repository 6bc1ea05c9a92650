#!/usr/bin/env node
// Runs the bundle with V8's code cache, if the build made one for this very Node: that saves about 100 ms of 170.
const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const { Script } = require('node:vm');

const filename = join(__dirname, '../dist/cli.cjs');
const cache = `${filename}.${process.version}-${process.platform}-${process.arch}`;
let cachedData;
try {
  cachedData = readFileSync(cache);
} catch {
  // The bundle is compiled afresh.
}
const script = new Script(readFileSync(filename, 'latin1'), { filename, cachedData });
script.runInThisContext()(require);
module.exports = { script, cache };

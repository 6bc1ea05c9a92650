// Runs under the Node that goes into the executables. pkg's own command line would download that from outside npm.
const sea = require('@yao-pkg/pkg/lib-es5/sea.js').default;

const [entry, nodePath, platform, arch, output] = process.argv.slice(2);
const target = { nodeRange: `node${Number.parseInt(process.versions.node, 10)}`, platform, arch, output };
sea(entry, { targets: [target], nodePath, useLocalNode: true, signature: process.platform === 'darwin' }).catch(
  (error) => {
    console.error(error);
    process.exitCode = 1;
  },
);

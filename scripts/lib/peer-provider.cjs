// Serves a saved tree on loopback with node-emberplus, and prints the port.
const { readFileSync } = require('node:fs');
const { createServer } = require('node:net');
const { EmberLib, EmberServer } = require('node-emberplus');

const probe = createServer().listen(0, '127.0.0.1', () => {
  const { port } = /** @type {import('node:net').AddressInfo} */ (probe.address());
  probe.close(async () => {
    const server = new EmberServer({
      host: '127.0.0.1',
      port,
      tree: /** @type {InstanceType<typeof EmberLib.TreeNode>} */ (
        EmberLib.decodeBuffer(readFileSync(process.argv[2]))
      ),
    });
    server.on('error', () => undefined);
    await server.listen();
    console.log(port);
  });
});

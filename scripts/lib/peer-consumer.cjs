// Expands the whole tree of a provider on loopback with node-emberplus's own client.
const { EmberClient } = require('node-emberplus');

(async () => {
  const client = new EmberClient({ host: '127.0.0.1', port: Number(process.argv[2]) });
  await client.connectAsync();
  await client.expandAsync();
  await client.disconnectAsync();
  process.exit(0);
})();

/** The entry point of the bundle. */
import { processHost } from './host.js';
import { main } from './main.js';

processHost()
  .then((host) => main(process.argv.slice(2), host))
  .then((status) => {
    process.exitCode = status;
  });

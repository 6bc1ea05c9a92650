/** The entry point of the bundle. */
import { processHost } from './host.js';
import { main } from './main.js';

processHost()
  .then((host) => main(process.argv.slice(2), host))
  .then((status) => {
    process.exitCode = status;
    // All output has been written, except on Windows, where a console is written through a stream.
    if (process.platform !== 'win32') process.exit();
  });

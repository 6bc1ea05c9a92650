import { buildAll } from '../../scripts/build.js';

/** Some tests run the built command, and the examples import the built library. */
export default buildAll;

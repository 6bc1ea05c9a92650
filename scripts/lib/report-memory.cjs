// Preloaded by the benchmark: writes the peak resident memory, in KiB, to descriptor 3.
process.on('exit', () => require('node:fs').writeSync(3, String(process.resourceUsage().maxRSS)));

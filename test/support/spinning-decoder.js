// Stands in for a decoder with a fault of its own: in a thread, it never gets past a Parquet page that has a checksum.
if (!require('node:worker_threads').isMainThread) {
  const zlib = require('node:zlib');
  const { crc32 } = zlib;
  zlib.crc32 = (...words) => {
    if (/formats.parquet/.test(new Error().stack.split('\n')[2])) for (;;);
    return crc32(...words);
  };
}

// Stands in for a decoder with a fault of its own: in a thread, it never gets past a Parquet page that has a checksum.
if (!require('node:worker_threads').isMainThread) {
  require('node:zlib').crc32 = () => {
    for (;;);
  };
}

/** Tests under test/services are slow or need more than Node and Temporal; `.ci/run` sets those up and runs them. */
module.exports = {
  roots: ['<rootDir>/test'],
  testMatch: ['**/*.test.ts'],
  testPathIgnorePatterns: process.env.SLOTFLOW_SERVICE_TESTS ? [] : ['/test/services/'],
  transform: {
    '\\.ts$': ['@swc/jest', { jsc: { target: 'es2022' }, module: { type: 'commonjs', ignoreDynamic: false } }],
  },
  // A dynamic import names the compiled file, as Node requires.
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
  // Many tests wait for a server or a time-out, so even two cores are better off with two files at a time.
  maxWorkers: Math.max(2, require('node:os').availableParallelism() - 1),
  testTimeout: 120_000,
};

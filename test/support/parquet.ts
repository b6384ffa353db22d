const PARTS = ['column', 'convert', 'datapage', 'encoding', 'plain', 'thrift'].map(
  (name) => `hyparquet/src/${name}.js`,
);
const WRITER_PARTS = ['column', 'datapage', 'dictionary', 'plain', 'thrift', 'unconvert'].map(
  (name) => `hyparquet-writer/src/${name}.js`,
);

/** V8 caches a function by its text, and one from an earlier test file would import through that file's dead context. */
export const importModule = new Function('name', `return import(name) // ${expect.getState().testPath}`);

/** For a test file that reads or writes Parquet in its own process. */
export function useParquet() {
  // These are ES modules, and the test transform turns `import()` into `require`. So hand it the real ones.
  beforeAll(async () => {
    for (const name of ['hyparquet', 'hyparquet-compressors', 'hyparquet-writer', ...PARTS, ...WRITER_PARTS]) {
      const library = await importModule(name);
      jest.doMock(name, () => ({ ...library }));
    }
  });
}

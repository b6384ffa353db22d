const PARTS = ['column', 'convert', 'datapage', 'encoding', 'plain', 'thrift'].map(
  (name) => `hyparquet/src/${name}.js`,
);

/** For a test file that reads or writes Parquet in its own process. */
export function useParquet() {
  // These are ES modules, and the test transform turns `import()` into `require`. So hand it the real ones.
  beforeAll(async () => {
    const importModule = new Function('name', 'return import(name)');
    for (const name of ['hyparquet', 'hyparquet-compressors', 'hyparquet-writer', ...PARTS]) {
      const library = await importModule(name);
      jest.doMock(name, () => ({ ...library }));
    }
  });
}

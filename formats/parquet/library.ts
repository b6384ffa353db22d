import type * as Index from 'hyparquet' with { 'resolution-mode': 'import' };
import type * as Column from 'hyparquet/src/column.js' with { 'resolution-mode': 'import' };
import type * as Convert from 'hyparquet/src/convert.js' with { 'resolution-mode': 'import' };
import type * as DataPage from 'hyparquet/src/datapage.js' with { 'resolution-mode': 'import' };
import type * as Encoding from 'hyparquet/src/encoding.js' with { 'resolution-mode': 'import' };
import type * as Plain from 'hyparquet/src/plain.js' with { 'resolution-mode': 'import' };
import type * as Thrift from 'hyparquet/src/thrift.js' with { 'resolution-mode': 'import' };

/** hyparquet's decoders. Its own loop over pages is not used: it checks no checksum, and trusts every length. */
export type Library = typeof Index &
  typeof Column &
  typeof Convert &
  typeof DataPage &
  typeof Encoding &
  typeof Plain &
  typeof Thrift & { compressors: Index.Compressors };

let loaded: Promise<Library> | undefined;

export function loadLibrary(): Promise<Library> {
  loaded ??= Promise.all([
    import('hyparquet'),
    import('hyparquet/src/column.js'),
    import('hyparquet/src/convert.js'),
    import('hyparquet/src/datapage.js'),
    import('hyparquet/src/encoding.js'),
    import('hyparquet/src/plain.js'),
    import('hyparquet/src/thrift.js'),
    import('hyparquet-compressors').then(({ compressors }) => ({ compressors })),
  ]).then((modules) => Object.assign({}, ...modules));
  return loaded;
}

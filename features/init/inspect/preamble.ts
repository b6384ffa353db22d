/** What the lines above a header say of the values. Only `init` heeds them, and writes down what it takes. */
import { cutHead } from '../../../formats/delimited/cuts';
import { headerKey } from '../../../formats/headers';
import type { Layout } from '../../../formats/reader';
import { UNIT_HEADER } from '../../../formats/remark-plan';
import { readHead } from '../../../formats/text-head';
import type { ByteSource } from '../../../model/byte-source';
import { symbolOf } from '../../../model/units';

const MOST_LINES = 100;
const LOAD_CURVE = /courbe de charge|puissance moyenne|load (curve|profile)|lastgang|curva de carga/i;

export async function readPreamble(
  source: ByteSource,
  { container }: Layout,
): Promise<{ fileUnit?: string; isLoadCurve?: boolean }> {
  if (container.kind !== 'delimited' || container.skipLines < 2) return {};
  const head = await readHead(source, container.encoding);
  const from = { separator: container.separator, skipBytes: head.start, skipLines: 0 };
  const { records } = cutHead(head, from, MOST_LINES, source.name);
  const lines = records.filter(({ skipLines }) => skipLines < container.skipLines).map(({ cells }) => cells);
  // As in `UOM: kWh` and `UOM,kWh`, or in a small table of its own.
  const units = lines.flatMap((cells, line) =>
    cells.flatMap((cell, at) => {
      const [label = '', after] = cell.split(':');
      const near = UNIT_HEADER.test(headerKey(label)) ? [after, cells[at + 1], lines[line + 1]?.[at]] : [];
      return near.flatMap((text) => symbolOf(text?.trim() ?? '') ?? []);
    }),
  );
  return { fileUnit: units[0], isLoadCurve: lines.flat().some((cell) => LOAD_CURVE.test(cell)) };
}

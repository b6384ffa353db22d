import type { BatchJob } from '../../engine/batch/job';
import type { OutputTable } from '../../engine/batch/results';
import type { OutputColumn, TableSpec } from '../../formats/table';
import { type Ids, idAt } from '../../model/batch/ids';
import { BATCH_SECTIONS, type SettingsOf } from '../../model/batch/settings';
import { warningOf } from '../../model/notices/table';

const POSITION_ID = { name: 'positionId', kind: 'number', aliases: ['position'], isId: true } as const;

const POSITIONS: TableSpec = {
  subject: 'positions',
  columns: [
    POSITION_ID,
    { name: 'warehouse', kind: 'text', aliases: ['warehouseId'] },
    { name: 'product', kind: 'text', aliases: ['productId'] },
    { name: 'eventTime', kind: 'time', aliases: ['timestamp'], optional: true },
  ],
};
export const PositionColumn = { id: 0, warehouse: 1, product: 2 } as const;

const AMOUNTS: TableSpec = {
  subject: 'amounts',
  columns: [
    POSITION_ID,
    { name: 'amount', kind: 'number', aliases: ['quantity'] },
    { name: 'eventTime', kind: 'time' },
  ],
};
export const AmountColumn = { id: 0, amount: 1, time: 2 } as const;

/** What the positions hand on. */
export const Handed = { positions: 'positions', index: 'index' } as const;

/** As a day's record names it. */
export function channelOf(ids: Ids, row: number): string {
  return `position ${idAt(ids, row)}`;
}

export function idOfChannel(channel: string): bigint {
  return BigInt(channel.split(' ')[1]!);
}

const ID: OutputColumn = { name: 'positionId', type: 'integer', mostlyDiffers: true };
const PRODUCT: OutputColumn[] = [
  { name: 'warehouse', type: 'text' },
  { name: 'product', type: 'text', mostlyDiffers: true },
];
const STATISTICS = ['max', 'min', 'avg'].map((name): OutputColumn => ({ name, type: 'decimal' }));

export const TABLES = {
  current: {
    name: 'current-amounts',
    columns: [ID, ...PRODUCT, { name: 'amount', type: 'decimal' }],
    preview: { title: 'Current amounts', rows: 10 },
  },
  byProduct: {
    name: 'statistics',
    columns: [...PRODUCT, ...STATISTICS],
    preview: { title: 'Amounts by warehouse and product', rows: 10 },
  },
  byPosition: { name: 'position-statistics', columns: [ID, ...PRODUCT, ...STATISTICS] },
} satisfies Record<string, OutputTable>;

export const WAREHOUSE: BatchJob<SettingsOf<'warehouse'>> = {
  name: 'warehouse',
  options: BATCH_SECTIONS.warehouse,
  defaultFormat: 'csv',
  files: ({ format }) => Object.values(TABLES).map(({ name }) => `${name}.${format}`),
  inputs: [
    { setting: 'positions', table: POSITIONS, isSlow: true, graphFile: require.resolve('./positions') },
    {
      setting: 'amounts',
      table: AMOUNTS,
      onlyCombines: true,
      writtenApart: [TABLES.byProduct],
      listedChannels(handed): string[] {
        const { table } = handed<{ table: Ids }>(Handed.positions);
        return Array.from(table.ones, (_, row) => channelOf(table, row));
      },
      warningsOf: ({ rejected: { 'unknown-position': count } }) =>
        count ? [warningOf('unknown-positions', { count })] : [],
      graphFile: require.resolve('./graph'),
    },
  ],
};

import { defineJob, latest, max, mean, min } from '../../engine/chain';

const POSITION_ID = { type: 'id', aliases: ['position'] } as const;
const STATISTICS = { max: max('amount'), min: min('amount'), avg: mean('amount') };

export default defineJob({
  input: { setting: 'amounts', subject: 'amounts', noun: 'amount', help: "the positions' amounts over time" },
  columns: { positionId: POSITION_ID, amount: { type: 'decimal', aliases: ['quantity'] }, eventTime: 'time' },
  lists: {
    positions: {
      noun: 'position',
      help: 'which position holds which product in which warehouse',
      key: 'positionId',
      columns: {
        positionId: POSITION_ID,
        warehouse: { type: 'text', aliases: ['warehouseId'] },
        product: { type: 'text', aliases: ['productId'] },
        eventTime: { type: 'time', aliases: ['timestamp'], optional: true, ignored: true },
      },
    },
  },
  carry: 'positions',
  results(rows) {
    const byPosition = rows.groupByList('positions', 'positionId', 'warehouse', 'product');
    const byProduct = rows.groupByList('positions', 'warehouse', 'product');
    return {
      'current-amounts': byPosition.combine({ amount: latest('amount') }).preview('Current amounts'),
      statistics: byProduct.combine(STATISTICS).preview('Amounts by warehouse and product'),
      'position-statistics': byPosition.combine(STATISTICS).preview('Amounts by position', 0),
    };
  },
});

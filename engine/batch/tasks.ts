import { tasksIn } from '../threads/task';

export const { scanPieces } = tasksIn<typeof import('./scan')>(require.resolve('./scan'));
export const { finishInput, joinParts } = tasksIn<typeof import('./finish')>(require.resolve('./finish'));
export const { stageRows, packStagedRows } = tasksIn<typeof import('./by-day/stage-rows')>(
  require.resolve('./by-day/stage-rows'),
);
export const { auditDays, buildDays, gatherDays } = tasksIn<typeof import('./by-day/build-days')>(
  require.resolve('./by-day/build-days'),
);

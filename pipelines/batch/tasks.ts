import { tasksIn } from '../../threads/task';

export const { scanPieces } = tasksIn<typeof import('./scan')>(require.resolve('./scan'));
export const { finishInput } = tasksIn<typeof import('./finish')>(require.resolve('./finish'));

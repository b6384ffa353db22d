import { tasksIn } from '../threads/task';

export const { readDevices } = tasksIn<typeof import('./read-devices')>(require.resolve('./read-devices'));
export const { noteRoomColumns } = tasksIn<typeof import('./room-columns')>(require.resolve('./room-columns'));

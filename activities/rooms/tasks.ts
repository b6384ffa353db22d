export const ROOMS_TASKS = {
  readDevices: async () => (await import('../../pipelines/rooms/read-devices.js')).readDevices,
  openReadings: async () => (await import('../../pipelines/rooms/staging/open-readings.js')).openReadings,
  stageSplit: async () => (await import('../../pipelines/rooms/staging/stage-split.js')).stageSplit,
  screenDays: async () => (await import('../../pipelines/rooms/rollup.js')).screenDays,
  rollUpDays: async () => (await import('../../pipelines/rooms/rollup.js')).rollUpDays,
  joinDays: async () => (await import('../../pipelines/rooms/join-days.js')).joinDays,
};

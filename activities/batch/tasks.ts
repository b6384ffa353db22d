export const BATCH_TASKS = {
  cutFile: async () => (await import('../../pipelines/batch/scan.js')).cutFile,
  scanPieces: async () => (await import('../../pipelines/batch/scan.js')).scanPieces,
  finishInput: async () => (await import('../../pipelines/batch/finish.js')).finishInput,
};

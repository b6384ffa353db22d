export const MONITOR_TASKS = {
  inspectSource: async () => (await import('../../pipelines/monitor/sources.js')).inspectSource,
  nextStretch: async () => (await import('../../pipelines/monitor/sources.js')).nextStretch,
  runMonitorBatch: async () => (await import('../../pipelines/monitor/batch.js')).runBatch,
  /** Warming a thread with this loads the client there. */
  kafkaClient: async () => {
    await (await import('../../storage/kafka/client.js')).loadKafkaClient();
    return (): void => {};
  },
};

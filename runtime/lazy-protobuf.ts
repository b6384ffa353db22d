import { createRequire } from 'node:module';

type Convert = (this: unknown, ...values: unknown[]) => unknown;
type Generate = (type: object) => (scope: object) => Convert;

/**
 * protobufjs compiles all the converters of each message type that it meets, and Temporal calls few of them. This has
 * each compiled at its first call. It changes a shared module, so it is for slotflow's own processes only.
 */
export function convertLazily(): void {
  const { converter } = createRequire(require.resolve('@temporalio/worker'))('protobufjs/light');
  for (const name of ['fromObject', 'toObject']) {
    const generate: Generate = converter[name];
    const lazy: Generate = (type) => (scope) => {
      let convert: Convert | undefined;
      return function (...values): unknown {
        convert ??= generate(type)(scope);
        return convert.apply(this, values);
      };
    };
    converter[name] = lazy;
  }
}

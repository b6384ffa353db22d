/** Every job and feature, in the order of `--help`. Commands, sections, workflow types and the package's types follow. */

// biome-ignore-all assist/source/organizeImports: the order is that of the help.
export { rooms } from '../pipelines/rooms';
export { hourly } from '../pipelines/hourly';
export { metrics } from '../pipelines/metrics';
export { iot } from '../pipelines/iot';
export { warehouse } from '../pipelines/warehouse';
export { monitor } from '../pipelines/monitor';
export { publish } from '../features/publish';
export { live } from '../features/live';
export { alerts } from '../features/alerts';
export { summary } from '../features/summary';
export { report } from '../features/report';
export { exporting as export } from '../features/export';
export { init, inspect } from '../features/init';
export { generate } from '../features/generate/command';

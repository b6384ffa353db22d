/** All that a job may use. The package exports it, so whatever is here must keep working in every later release. */

export { durationMs } from '../../model/duration';
export { choiceOption, durationOption, numberOption, switchOption, textOption } from '../../model/settings/kinds';
export type { OutputTable } from '../batch/results';
export type { Chain } from './chain';
export { windowOption } from './chain';
export type { ColumnType, RowOf } from './columns';
export type { JobDefinition, Output } from './definition';
export { defineJob } from './definition';
export type { CombineFn } from './operands';
export { between, count, hourOfDay, latest, max, mean, min, percentile, sum } from './operands';

import { isDate } from './calendar';

/** How a run is found in Temporal's list. */

export const ATTRIBUTES = { job: 'SlotflowJob', from: 'SlotflowFrom', until: 'SlotflowUntil' } as const;

/** As `temporal server start-dev --search-attribute` takes them. */
export const ATTRIBUTE_TYPES = [
  `${ATTRIBUTES.job}=Keyword`,
  `${ATTRIBUTES.from}=Datetime`,
  `${ATTRIBUTES.until}=Datetime`,
];

/** With the first and the last day that the run set out to build, as far as those are known. */
export interface RunAttributes {
  job: string;
  from?: string;
  until?: string;
}

/** Elasticsearch takes no other days, and would leave the run out of the list. */
const [FIRST_DAY, LAST_DAY] = ['1970-01-01', '2262-01-01'];

/** A day is its midnight in UTC, whatever the site's zone. */
export function instantOf(date: string): string {
  return `${[FIRST_DAY, date, LAST_DAY].sort()[1]}T00:00:00Z`;
}

/** From settings that may not have been checked. */
export function attributesOf(job: string, settings: unknown): RunAttributes {
  const { from, until } = Object(settings) as Record<string, unknown>;
  const dateOf = (value: unknown): string | undefined =>
    typeof value === 'string' && isDate(value) ? value : undefined;
  return { job, from: dateOf(from), until: dateOf(until) };
}

/** For Temporal's list: the runs of a job that touched any of some days. */
export function queryOf({ job, from, until }: Required<RunAttributes>): string {
  // On SQLite, a server finds no time to be at or before itself, so this asks for the end of the day.
  const end = instantOf(until).replace('00:00:00', '23:59:59');
  return `${ATTRIBUTES.job} = "${job}" AND ${ATTRIBUTES.from} <= "${end}" AND ${ATTRIBUTES.until} >= "${instantOf(from)}"`;
}

/** In Temporal's UI: the list of workflows, or with a workflow's id, or that and a run's, their page. */
export function pageOf(uiUrl: string, namespace: string, ...ids: string[]): string {
  const path = ['namespaces', namespace, 'workflows', ...ids].map(encodeURIComponent).join('/');
  return `${uiUrl.replace(/\/+$/, '')}/${path}${ids.length > 1 ? '/history' : ''}`;
}

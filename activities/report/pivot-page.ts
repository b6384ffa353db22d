import type { Pivot } from '../../model/report/page-data';
import { pageOf } from './page';

/** The IoT analysis's pivot as a heat map. The same pivot gives the same bytes. */
export function pivotPage({ locations, averages }: Pivot): string {
  return pageOf('pivot', { locations, averages });
}

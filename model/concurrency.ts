/**
 * Like `Promise.all` over `items.map(work)`, with at most `limit` under way. After a failure it starts no more, and
 * throws once the rest have ended, so that no work goes on behind the caller's back. It is safe in a workflow.
 */
export async function mapConcurrently<Item, Result>(
  items: readonly Item[],
  limit: number,
  work: (item: Item, index: number) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  const errors: unknown[] = [];
  let next = 0;
  async function takeItems(): Promise<void> {
    while (next < items.length && errors.length === 0) {
      const index = next++;
      try {
        results[index] = await work(items[index]!, index);
      } catch (error) {
        errors.push(error);
      }
    }
  }
  await Promise.all(Array.from({ length: Math.min(limit, items.length) }, takeItems));
  if (errors.length > 0) throw errors[0];
  return results;
}

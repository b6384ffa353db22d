import * as beam from './sdk';

type Element = beam.WindowedValue<unknown>;
type Window = Element['windows'][number];

export interface Group<Value> {
  key: string;
  window: Window;
  value: Value;
  /** An earlier one with the same key and end, in a window of another size. */
  other?: Group<Value>;
}

/**
 * What a grouping holds for each key and window. The SDK's own operators tell those apart by encoding both as Base64,
 * which costs more than summing a small block.
 */
export class Groups<Value> {
  /** In the order in which they began. */
  private all: Group<Value>[] = [];
  /** By key, then by the window's end. */
  private readonly byKey = new Map<string, Map<number, Group<Value>>>();

  private last?: Group<Value>;

  constructor(private readonly newValue: () => Value) {}

  groupOf(key: string, window: Window): Group<Value> {
    if (this.last?.window !== window || this.last.key !== key) this.last = this.find(key, window);
    return this.last;
  }

  private find(key: string, window: Window): Group<Value> {
    // The global window has neither.
    const { start, end } = window as Partial<beam.IntervalWindow>;
    const endMs = end?.toNumber() ?? 0;
    const byEnd = this.byKey.get(key) ?? this.byKey.set(key, new Map()).get(key)!;
    const other = byEnd.get(endMs);
    for (let group = other; group; group = group.other)
      if (!start || start.equals((group.window as beam.IntervalWindow).start)) return group;
    const group = { key, window, value: this.newValue(), other };
    byEnd.set(endMs, group);
    this.all.push(group);
    return group;
  }

  /** Hands each group on as an element, and starts afresh. */
  flush(receiver: beam.Receiver): Promise<void> | null {
    const { all } = this;
    this.all = [];
    this.byKey.clear();
    this.last = undefined;
    const result = new beam.ProcessResultBuilder();
    const pane = beam.PaneInfoCoder.ONE_AND_ONLY_FIRING;
    for (const { key, window, value } of all)
      result.add(
        receiver.receive({ value: { key, value }, windows: [window], pane, timestamp: window.maxTimestamp() }),
      );
    return result.build();
  }
}

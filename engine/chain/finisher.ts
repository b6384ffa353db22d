/** Takes what the shares of the input have left, in its order, to a job's results. */
import type { Cell } from '../../formats/table';
import { timestampText } from '../../formats/text-writer';
import { emptyTotals, latestRows } from '../aggregates/group-totals';
import { AGGREGATES } from '../aggregates/table';
import type { Partials } from '../batch/partials';
import type { Results } from '../batch/results';
import type { UnreadRow } from '../batch/unread-rows';
import { runPipelineOn } from '../beam/run';
import { calling } from '../modules/calls';
import { explain } from './apply';
import { judgeLatest } from './carry';
import type { Combine, Node, Row } from './chain';
import { combinedFrame, mergedTotals, type Totals } from './combine';
import type { Output } from './definition';
import { type Frame, rowReaderOf } from './frames';
import { aggregatorsFor, type Outlet, outletsOf } from './outlets';
import { barrierOf, carries, pathTo, type Result, tableOf } from './plan';
import type { Run } from './run';
import { flowsFrom, unlessEmpty } from './steps';
import { type Portion, ResultWriter } from './write';

type Left<Content> = Partials<{ content: Content }>;

function* contentsOf<Content>(values: Iterable<{ content: Content }>): Generator<Content> {
  for (const { content } of values) yield content;
}

export class Finisher {
  private readonly outlets: Outlet[];
  private readonly gathered: Record<string, Row[]> = {};
  /** By outlet. Several results may need those of a list. */
  private readonly listTotals = new Map<Outlet, Totals>();

  constructor(
    private readonly partials: Left<never>,
    private readonly results: Results,
    private readonly run: Run,
    private readonly unread: readonly UnreadRow[],
  ) {
    this.outlets = outletsOf(run);
  }

  async finish(): Promise<void> {
    const { job, plan, settings } = this.run;
    for (const result of plan.results) {
      if (!result.isGathered && !this.results.takes({ name: result.name, columns: [] })) continue;
      const outlet = this.outlets.find(({ results }) => results.includes(result))!;
      if (outlet.kind === 'parts') this.joinParts(result, outlet);
      else await this.complete(result, outlet);
    }
    if (!job.finish) return;
    const failed = (error: unknown): never =>
      calling('finish()', () => {
        throw error;
      });
    await Promise.resolve(
      calling('finish()', () => job.finish!(this.gathered as never, this.output(), settings)),
    ).catch(failed);
    const missing = this.results.missing();
    if (missing) failed(new Error(`It did not write ${missing}.`));
  }

  /** What an outlet has left under each of its keys, in their order. */
  private *leftBy<Content>(outlet: Outlet): Generator<Iterable<Content>> {
    const prefix = `${this.outlets.indexOf(outlet)} `;
    for (const values of this.partials.byKey((key) => key.startsWith(prefix))) yield contentsOf<Content>(values);
  }

  private *framesOf(outlet: Outlet, node: Node): Generator<Frame> {
    if (outlet.kind === 'rows') for (const frames of this.leftBy<Frame>(outlet)) yield* frames;
    else for (const totals of this.totalsOf(outlet)) yield* unlessEmpty(combinedFrame(totals, node, this.run));
  }

  private *totalsOf(outlet: Outlet): Generator<Totals> {
    const { list } = outlet.node.step as Combine;
    if (list === undefined) {
      for (const parts of this.leftBy<Totals>(outlet)) yield mergedTotals(parts);
      return;
    }
    if (!this.listTotals.has(outlet)) {
      const [parts = [{ keys: [], totals: emptyTotals(aggregatorsFor(outlet), this.run.listOf(list).count) }]] =
        this.leftBy<Totals>(outlet);
      const merged = mergedTotals(parts);
      const latest = merged.totals.aggregations.findIndex(({ aggregate }) => AGGREGATES[aggregate].needsOrder);
      if (latest >= 0 && carries(outlet.node, this.run.job))
        judgeLatest(latestRows(merged.totals, latest), this.unread, this.partials.origins, this.results, this.run);
      this.listTotals.set(outlet, merged);
    }
    yield this.listTotals.get(outlet)!;
  }

  private joinParts(result: Result, outlet: Outlet): void {
    const parts = [...this.leftBy<Portion[]>(outlet)].flatMap((all) =>
      Array.from(all, (own) => own[outlet.results.indexOf(result)]!),
    );
    const count = parts.reduce((sum, part) => sum + part.count, 0);
    const firstRows = parts.flatMap((part) => part.firstRows).slice(0, result.preview?.rows ?? 0);
    this.results.join(
      tableOf(result),
      parts.map(({ path }) => path),
      count,
      firstRows,
    );
  }

  /** Takes what the threads have left through a result's other steps. */
  private async complete(result: Result, outlet: Outlet): Promise<void> {
    const { run } = this;
    const start = outlet.kind === 'totals' ? barrierOf(result.node)! : outlet.node;
    const writer = result.isGathered ? undefined : new ResultWriter(result, this.results, run);
    const rows: Row[] = [];
    if (!writer) this.gathered[result.name] = rows;
    const take = (frame: Frame): void => {
      if (writer) writer.add(frame);
      else for (let row = 0, rowAt = rowReaderOf(frame, run.textsOf); row < frame.count; row++) rows.push(rowAt(row));
    };
    const frames = this.framesOf(outlet, start);
    try {
      if (start === result.node) for (const frame of frames) take(frame);
      else
        await runPipelineOn('Partial results', frames, (flow) =>
          flowsFrom(new Map([[start, flow]]), run)(result.node).sink(result.name, take),
        );
    } catch (error) {
      writer?.abandon();
      throw pathTo(result.node).some(({ step }) => step.kind === 'apply') ? explain(error) : error;
    }
    writer?.close();
  }

  private output(): Output {
    const { results } = this;
    return {
      written(name): ReturnType<Output['written']> {
        const { table, count, firstRows } = results.written(name);
        const named = (row: readonly Cell[]): Record<string, Cell> =>
          Object.fromEntries(
            table.columns.map(({ name, type }, i) => [
              name,
              type === 'timestamp' && row[i] !== null ? timestampText(row[i] as number) : row[i]!,
            ]),
          );
        return { count, firstRows: firstRows.map(named) };
      },
      write: (table, rows) => results.writeAll(table, rows, (row) => row),
      writeText: (file, text) => results.writeText(file, text),
      summarize(summary): void {
        results.findings.summary = summary;
      },
      say: (sentence) => results.say(sentence),
      warn: (warning) => results.warn(warning),
    };
  }
}

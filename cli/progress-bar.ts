import type { SingleBar } from 'cli-progress';
import { note } from '../engine/commands/terminal';
import type { Progress } from '../engine/threads/attempt';
import { grouped } from '../model/text';

/** Work that ends sooner than this needs no bar. */
const SHOW_AFTER_MS = 400;
const REDRAW_MS = 100;

type Unit = 'bytes' | 'days';

function amountOf(value: number, unit: Unit): string {
  return grouped(Math.round(unit === 'bytes' ? value / 1e6 : value));
}

/** A bar on stderr, when that is a terminal. */
export class ProgressBar implements Progress {
  private task?: { label: string; unit: Unit; total: number; done: number; startMs: number };
  private bar?: SingleBar;
  private readonly noticed = new Set<string>();
  private readonly redraw = process.stderr.isTTY ? setInterval(() => this.draw(), REDRAW_MS).unref() : undefined;

  /** More work of the same kind lengthens the bar. */
  begin(label: string, total: number, unit: Unit): void {
    if (this.task?.label === label) {
      this.task.total += total;
    } else {
      this.task = { label, unit, total, done: 0, startMs: this.bar ? 0 : Date.now() };
      this.hide();
    }
  }

  advance(unit: Unit, amount: number): void {
    if (this.task?.unit === unit) this.task.done += amount;
  }

  /** For work whose progress is polled. */
  set(label: string, done: number, total: number, unit: Unit): void {
    this.begin(label, 0, unit);
    Object.assign(this.task!, { done, total });
  }

  /** Each text is shown once. */
  notice(text: string): void {
    if (this.noticed.has(text)) return;
    this.noticed.add(text);
    if (this.task && this.task.done >= this.task.total * 0.999) this.task = undefined;
    this.hide();
    note(text);
  }

  end(): void {
    clearInterval(this.redraw);
    this.hide();
  }

  private hide(): void {
    this.bar?.stop();
    this.bar = undefined;
  }

  private draw(): void {
    const { task } = this;
    if (!task || task.total === 0 || Date.now() - task.startMs < SHOW_AFTER_MS) return;
    const done = Math.min(task.done, task.total);
    const text = `${amountOf(done, task.unit)} of ${amountOf(task.total, task.unit)} ${task.unit === 'bytes' ? 'MB' : 'days'}`;
    if (!this.bar) {
      const { SingleBar, Presets } = require('cli-progress') as typeof import('cli-progress');
      const format = `${task.label.padEnd(8)} {bar} {percentage}%  {text}`;
      this.bar = new SingleBar({ format, barsize: 30, clearOnComplete: true, linewrap: true }, Presets.shades_classic);
      this.bar.start(task.total, done, { text });
    }
    this.bar.setTotal(task.total);
    this.bar.update(done, { text });
  }
}

import { element, fill, goTo } from '../../../formats/page/browser/dom';
import { type Column, Table } from '../../../formats/page/browser/table';
import { DAY_MS, type DateRange, dateOfDay, dayOfWallMs, overlaps } from '../../../model/calendar';
import { mergeTotals, type TotalsPlan } from '../../summary/totals';
import { stepMsFor } from '../steps';
import { type Choice, choiceIn, departuresFrom, hashOf, usualRoom } from './address';
import type { Room, Site } from './site';

/** `rows` is which of them count: the period, the group and the hours. */
type Aspect = 'rows' | 'room' | 'topic' | 'order' | 'layout';

const ASPECTS: Readonly<Record<keyof Choice, Aspect>> = {
  from: 'rows',
  until: 'rows',
  group: 'rows',
  isOpenOnly: 'rows',
  room: 'room',
  isRoomChosen: 'room',
  topic: 'topic',
  orders: 'order',
};

/** Some of the report's steps, from `start` up to `end`. */
export interface Stretch {
  start: number;
  end: number;
}

interface Merging extends Partial<Pick<Choice, 'group' | 'isOpenOnly'>> {
  layout?: TotalsPlan;
  /** Is emptied, filled and returned, to spare making an array for each of many cells. */
  into?: Float64Array;
}

/** The browser brings back the place of an entry in its history, so the page leaves a marked one where it is. */
const markSeen = (): void => history.replaceState('seen', '');

/** What the reader has chosen to see, and who draws it. */
export class View {
  choice: Choice;
  private readonly watchers: { aspects: Aspect[]; draw: () => void }[] = [];
  private readonly tables = new Map<string, Pick<Table<unknown>, 'box' | 'takes'>>();
  /** Says where the page is not what its address asks for. */
  readonly notice = element('div', { id: 'notice', class: 'kept', role: 'alert' });
  /** The rest of each day that had not ended when it was built. */
  private readonly toCome: Stretch[];

  constructor(readonly site: Site) {
    this.choice = this.settled(choiceIn(site, ''));
    const stepAt = (wallMs: number): number => (wallMs - Date.parse(site.from)) / site.bins.stepMs;
    this.toCome = site.days.flatMap(({ date, openUntilMs }) => {
      if (openUntilMs === undefined) return [];
      const end = date === site.until ? this.stepsOf(site).end : Math.floor(stepAt(Date.parse(date) + DAY_MS));
      return [{ start: Math.ceil(stepAt(openUntilMs)), end }];
    });
  }

  /** Call this once the page has all its parts. */
  start(): void {
    this.choice = this.settled(choiceIn(this.site, location.hash));
    this.redraw();
    // Tables are drawn in a microtask, and move what is below them.
    queueMicrotask(() => this.arrive());
    addEventListener('hashchange', () => {
      this.show(choiceIn(this.site, location.hash));
      this.arrive();
    });
  }

  /** A table whose order is part of the choice. */
  table<Row>(name: string, columns: readonly Column<Row>[]): Table<Row> {
    const table = new Table(name, columns, {
      order: () => this.choice.orders.get(name),
      onSort: (order) =>
        this.choose({
          orders: new Map([[name, order], ...[...this.choice.orders].filter(([other]) => other !== name)]),
        }),
    });
    this.tables.set(name, table);
    this.watch(['order'], () => table.followOrder());
    return table;
  }

  watch(aspects: Aspect[], draw: () => void): void {
    this.watchers.push({ aspects, draw });
  }

  /** Without aspects, everything is drawn. */
  redraw(changed?: Aspect[]): void {
    for (const { aspects, draw } of this.watchers) if (!changed || changed.some((one) => aspects.includes(one))) draw();
  }

  /** Back undoes a choice, together with those that `amend` it. Says whether anything changed. */
  choose(change: Partial<Choice>, { amend = false } = {}): boolean {
    if (!this.show({ ...this.choice, ...(change.room && { isRoomChosen: true }), ...change })) return false;
    if (amend) location.replace(hashOf(this.site, this.choice));
    else location.hash = hashOf(this.site, this.choice);
    markSeen();
    return true;
  }

  /** Those of the chosen group. */
  get rooms(): Room[] {
    return this.roomsOf(this.choice);
  }

  /** The period's steps. */
  get steps(): Stretch {
    return this.stepsOf(this.choice);
  }

  /** The chosen days, and any more that steps longer than a day bring with them. */
  get period(): DateRange {
    const [startMs, endMs] = this.timesOf(this.steps);
    return { from: dateOfDay(dayOfWallMs(startMs)), until: dateOfDay(dayOfWallMs(endMs - 1)) };
  }

  /** Whether the chosen hours have none of this time. */
  isClosed({ start, end }: Stretch): boolean {
    const { firsts, isOpen } = this.site.bins;
    return this.choice.isOpenOnly && !isOpen.slice(firsts[start], firsts[end]).includes(1);
  }

  /** Whether none of this time had begun when its day was built. */
  isToCome({ start, end }: Stretch): boolean {
    return this.toCome.some((rest) => rest.start <= start && end <= rest.end);
  }

  /** The parts of the period that had not begun. */
  get stepsToCome(): Stretch[] {
    const { start, end } = this.steps;
    return this.toCome
      .map((rest) => ({ start: Math.max(rest.start, start), end: Math.min(rest.end, end) }))
      .filter((rest) => rest.start < rest.end);
  }

  /** Of the time that the room spends in a group, or of all. */
  totalsOf(
    room: Room,
    stretch: Stretch = this.steps,
    { layout = this.site.layout, group = this.choice.group, isOpenOnly = this.choice.isOpenOnly, into }: Merging = {},
  ): Float64Array {
    const totals = into?.fill(0) ?? new Float64Array(layout.width);
    const { firsts, isOpen } = this.site.bins;
    for (const { start, end } of this.within(room, stretch, group)) {
      for (let bin = firsts[start]!; bin < firsts[end]!; bin++)
        if (!isOpenOnly || isOpen[bin]) mergeTotals(layout, totals, room.totals, bin * layout.width);
    }
    return totals;
  }

  timesOf({ start, end }: Stretch): [startMs: number, endMs: number] {
    const { from, until, bins } = this.site;
    const timeAt = (step: number): number =>
      Math.min(Date.parse(from) + step * bins.stepMs, Date.parse(until) + DAY_MS);
    return [timeAt(start), timeAt(end)];
  }

  /** Cuts the period into at most `most` columns. Their `count` has a fraction when the last is short. */
  columns(most: number): { stepMs: number; count: number; stretches: Stretch[] } {
    const { start, end } = this.steps;
    const finestMs = this.site.bins.stepMs;
    const stepMs = stepMsFor((end - start) * finestMs, most, finestMs);
    const length = stepMs / finestMs;
    const stretches = Array.from({ length: Math.ceil((end - start) / length) }, (_, column) => ({
      start: start + column * length,
      end: Math.min(start + (column + 1) * length, end),
    }));
    const [startMs, endMs] = this.timesOf({ start, end });
    return { stepMs, count: (endMs - startMs) / stepMs, stretches };
  }

  private roomsOf({ group, ...period }: Choice): Room[] {
    const { rooms } = this.site;
    return group === undefined
      ? rooms
      : rooms.filter(({ groups }) => groups.some((one) => one.name === group && overlaps(one, period)));
  }

  private stepsOf(range: DateRange): Stretch {
    const { from, bins } = this.site;
    const msUntil = (date: string): number => Date.parse(date) - Date.parse(from);
    return {
      start: Math.floor(msUntil(range.from) / bins.stepMs),
      end: Math.ceil((msUntil(range.until) + DAY_MS) / bins.stepMs),
    };
  }

  private within({ groups }: Room, stretch: Stretch, group: string | undefined): Stretch[] {
    if (group === undefined || (groups.length === 1 && groups[0]!.name === group)) return [stretch];
    return groups
      .filter(({ name }) => name === group)
      .map((range) => this.stepsOf(range))
      .map(({ start, end }) => ({ start: Math.max(start, stretch.start), end: Math.min(end, stretch.end) }));
  }

  /** The room is always one of the group's, and the group one that has rooms in the period. */
  private settled(choice: Choice): Choice {
    const rooms = this.roomsOf(choice);
    if (rooms.length === 0 && choice.group !== undefined) return this.settled({ ...choice, group: undefined });
    const isRoomChosen = choice.isRoomChosen && rooms.includes(choice.room!);
    const orders = [...choice.orders].filter(([name, order]) => this.tables.get(name)?.takes(order));
    return {
      ...choice,
      room: isRoomChosen ? choice.room : usualRoom(this.site, rooms),
      isRoomChosen,
      orders: new Map(orders),
    };
  }

  /** A link leads to its notice, or else to its room, or else to the table that was sorted last. */
  private arrive(): void {
    const departures = departuresFrom(this.site, location.hash, this.choice);
    fill(this.notice, ...departures.map((text) => element('p', {}, text)));
    if (history.state) return;
    markSeen();
    const [sorted = ''] = this.choice.orders.keys();
    const table = this.tables.get(sorted)?.box;
    table?.closest('details')?.setAttribute('open', '');
    if (departures.length > 0) scrollTo(0, 0);
    else goTo(this.choice.isRoomChosen ? '#room' : table?.closest('section'));
  }

  private show(asked: Choice): boolean {
    const choice = this.settled(asked);
    const changed = (Object.keys(ASPECTS) as (keyof Choice)[]).filter((key) =>
      key === 'orders' ? `${[...choice.orders]}` !== `${[...this.choice.orders]}` : choice[key] !== this.choice[key],
    );
    this.choice = choice;
    this.redraw(changed.map((key) => ASPECTS[key]));
    return changed.length > 0;
  }
}

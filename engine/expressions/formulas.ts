import { Refusal } from '../../model/faults';
import { kindOf, type Measure } from '../../model/rooms/measures';
import type { Shape } from '../../model/rooms/shape';
import { clipped } from '../../model/text';
import { compileExpression, type Expression, STRICT_OPERATIONS } from './compile';

export interface Formula extends Expression {
  measure: Measure;
}

/** Each comes after those that it uses. Throws a `Refusal`, with its position, for any that is wrong. */
export function formulasOf({ measures, columns }: Shape): Formula[] {
  const ordered = new Map<Measure, Formula>();
  function visit(measure: Measure, users: readonly Measure[]): void {
    if (!measure.formula || ordered.has(measure)) return;
    const label = `The formula of "${measure.name}", "${clipped(measure.formula, 200)}"`;
    const type = kindOf(measure).isOnOff ? 'truth' : 'number';
    const expression = compileExpression(measure.formula, type, columns, label, STRICT_OPERATIONS);
    const path = [...users, measure];
    for (const [index, place] of expression.uses.entries()) {
      const used = columns[place]!.measure!;
      if (path.includes(used)) {
        const circle = [...path.slice(path.indexOf(used)), used].map(({ name }) => name).join(' uses ');
        throw new Refusal(
          `${label}, at character ${expression.positions[index]! + 1}: ${columns[place]!.name} closes a circle, ` +
            `since ${circle}. Use another column.`,
        );
      }
      visit(used, path);
    }
    ordered.set(measure, { ...expression, measure });
  }
  for (const measure of measures) visit(measure, []);
  return [...ordered.values()];
}

import { clipped, counted } from './text';

/** Texts from files have no bound of their own, and what passes through Temporal must have one. */

const MAX_MESSAGE_LENGTH = 4000;
const MAX_WARNINGS = 50;

export function boundedMessage(text: string): string {
  return clipped(text, MAX_MESSAGE_LENGTH);
}

export function boundedWarnings(warnings: readonly string[]): string[] {
  const more = warnings.length - MAX_WARNINGS;
  return [
    ...warnings.slice(0, MAX_WARNINGS).map(boundedMessage),
    ...(more > 0 ? [`And ${counted(more, 'more warning')}.`] : []),
  ];
}

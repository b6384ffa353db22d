import { isPathPattern, matchPattern } from '../settings/path-pattern';

/** An MQTT topic as the settings write it: a path pattern, which may also have MQTT's own `+` and `#`. */

const BLANK = /[{*]|^\+$/;

/** What the broker is asked for. It gives more than the pattern takes where a blank is only a part of a level. */
export function filterOf(pattern: string): string {
  return pattern
    .split('/')
    .map((level) => (BLANK.test(level) ? '+' : level))
    .join('/');
}

function asPathPattern(pattern: string): string {
  return pattern.replace(/(?<=^|\/)\+(?=\/|$)/g, '*').replace(/(^|\/)#$/, '');
}

export function isTopicPattern(pattern: string): boolean {
  const path = asPathPattern(pattern);
  return !/[+#\0]/.test(path) && (!/[{}]/.test(path) || isPathPattern(path));
}

/** Whether some topic fits both. A topic is a filter without wildcards. */
export function overlap(filter: string, other: string): boolean {
  const [a, b] = [filter.split('/'), other.split('/')];
  for (let level = 0; level < Math.max(a.length, b.length); level++) {
    if (a[level] === '#' || b[level] === '#') return true;
    if (level >= a.length || level >= b.length) return false;
    if (a[level] !== b[level] && a[level] !== '+' && b[level] !== '+') return false;
  }
  return true;
}

/** What the first pattern that fits the topic says of its columns. */
export function columnsOfTopic(patterns: readonly string[], topic: string): Record<string, string> | undefined {
  for (const pattern of patterns.filter((one) => overlap(filterOf(one), topic))) {
    const path = asPathPattern(pattern);
    if (!/[{*]/.test(path)) return {};
    const columns = matchPattern(path, topic.split('/', path.split('/').length).join('/'));
    if (columns) return columns;
  }
  return undefined;
}

/** How a name in a file stands to one in the devices. */
import { distance } from 'fastest-levenshtein';

/** `T2_new` has `t`, `2` and `new`. */
function wordsOf(name: string): string[] {
  return (name.match(/\p{Lu}?\p{Ll}+|\p{Lu}+(?!\p{Ll})|\p{L}+|\d+/gu) ?? []).map((word) =>
    word.toLowerCase().replace(/^0+\B/, ''),
  );
}

/** Shorter names, such as `RH` and `pH`, differ by one letter and mean other things. */
const SHORTEST_MISSPELT = 5;

/** Whether `name` is `listed` with words added, is cut short or spelled out, or has a slip. Another number is another thing. */
export function isRenamed(listed: string, name: string): boolean {
  const [known, words] = [wordsOf(listed), wordsOf(name)];
  if (known.length === 0 || words.length === 0) return false;
  if (` ${words.join(' ')} `.includes(` ${known.join(' ')} `)) return true;
  const numbersOf = (all: string[]): string => all.filter((word) => /^\d/.test(word)).join();
  if (numbersOf(known) !== numbersOf(words)) return false;
  const [short, long] = [known.join(''), words.join('')].sort((a, b) => a.length - b.length) as [string, string];
  if (short.length >= 3 && long.startsWith(short)) return true;
  return short.length >= SHORTEST_MISSPELT && distance(short, long) <= 1;
}

/** Such as `A4C138`, `20481734` or a MAC address: four digits or more, or hex with a digit. `freezer` and `S2` are names. */
export function isSerialNumber(id: string): boolean {
  return id.replace(/\D/g, '').length >= 4 || (/^[\da-f:-]{6,}$/i.test(id) && /\d/.test(id));
}

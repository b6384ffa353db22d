/** Slips in the devices that would silently drop a channel, a unit or a period. */
import { distance } from 'fastest-levenshtein';

const sorted = (word: string): string => [...word].sort().join('');

/** Short words and numbers tell real things apart: `co` and `co2`, `pm10` and `pm25`, `import` and `export`. */
function isMisspelled(typed: string, word: string): boolean {
  if (word.length < 5 || typed[0] !== word[0] || /\d/.test(typed + word)) return false;
  return distance(typed, word) <= (word.length < 8 ? 1 : 2) || sorted(typed) === sorted(word);
}

/** The known type that an unknown one, in lower case, is a slip for. */
export function typeMeantBy(typed: string, known: readonly string[]): string | undefined {
  if (/^(?:temp|tmp)\.?$/.test(typed)) return 'temperature';
  const wordsOf = (type: string): string[] => type.replace(/^c0/, 'co').match(/[\p{L}\p{N}]+/gu) ?? [];
  const words = wordsOf(typed.normalize('NFKC'));
  return known.find((type) => {
    const own = wordsOf(type);
    if (own.join('') === words.join('')) return true;
    return own.length === words.length && own.every((word, i) => word === words[i] || isMisspelled(words[i]!, word));
  });
}

const DATE = '(?:date|time|datetime|at|on)';
/** For headers without case, spaces and punctuation. */
const OTHER_NAMES: Readonly<Record<string, RegExp>> = {
  ValidFrom: new RegExp(`^(?:(?:valid|active|effective|${DATE})?(?:from|since|start|begin)${DATE}?|effectivedate)$`),
  ValidUntil: new RegExp(
    `^(?:valid|active|effective|${DATE})?(?:until|till?|to|thru|through|end|retired|removed)${DATE}?$`,
  ),
  Unit: /^(?:units|uom|(?:temp(?:erature)?|value|sensor|channel|measurement|eng(?:ineering)?)units?|units?ofmeasure(?:ment)?)$/,
  ChannelId: /^channel(?:name|no|number)$/,
};

/** Which of the `absent` optional columns a header's key stands for. */
export function columnMeantBy(key: string, absent: readonly string[]): string | undefined {
  return absent.find((name) => OTHER_NAMES[name]?.test(key) || isMisspelled(key, name.toLowerCase()));
}

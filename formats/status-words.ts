/** The words by which loggers, historians and building systems tell a good row from a faulty one. */

const GOOD =
  /^(?:|ok|okay|good\w*|valid\w*|normal|pass(?:ed)?|success|online|healthy|actual|verified|approved|noerror|nofault|none|alarm|inalarm|unackedalarm)$/;
const BAD =
  /^(?:bad(?!ge)\w*|fault\w*|err|error\w*|invalid|fail\w*|nok|notok|notgood|down|stale|offline|disabled|outofservice|outofrange|timeout|commfail\w*|sensor(?:fault|error|failure)|suspect|rejected)$/;

/** From the best to the worst. */
export const StatusWord = { good: 0, unknown: 1, bad: 2 } as const;

/** A blank cell is good, and so is a reading in alarm. Of several words, as in `{alarm,fault}`, one bad word decides. */
export function statusOf(text: string): number {
  const words = text
    .slice(0, 200)
    .toLowerCase()
    .split(/[,;|]/)
    .map((word) => word.replace(/[\s_{}()[\]:.-]/g, ''));
  if (words.some((word) => BAD.test(word))) return StatusWord.bad;
  return words.every((word) => GOOD.test(word)) ? StatusWord.good : StatusWord.unknown;
}

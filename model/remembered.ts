const MOST_KEPT = 10_000;
const LONGEST_KEPT = 100;

/** For a pure function of a text that is asked the same again and again, as of the headers of many small files. */
export function remembered<Answer>(answerTo: (text: string) => Answer): (text: string) => Answer {
  const answers = new Map<string, Answer>();
  return (text) => {
    const known = answers.get(text);
    if (known !== undefined || answers.has(text)) return known as Answer;
    const answer = answerTo(text);
    if (answers.size === MOST_KEPT) answers.clear();
    if (text.length <= LONGEST_KEPT) answers.set(text, answer);
    return answer;
  };
}

import { joinDoubts } from '../../model/days/doubts';

test('a new doubt is listed however many are known, and one of many days is listed once', () => {
  const on = (date, subject, more = {}): any => ({ code: 'c', subject, dates: [{ from: date, until: date }], ...more });
  const known = Array.from({ length: 80 }, (_, i) => on('2018-09-01', `old${i}`, { isKnown: true }));
  const joined = joinDoubts([...known, on('2018-09-03', 'new'), on('2018-09-02', 'new')]);
  expect(joined).toHaveLength(50);
  expect(joined[0]).toMatchObject({ subject: 'new', dates: [{ from: '2018-09-02', until: '2018-09-03' }] });
});

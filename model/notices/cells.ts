/** About how a file's times and numbers are written. */
import { doubt, warning } from './entry';

export const CELL_DOUBTS = {
  'thousandfold-jump': doubt<{ place: string; marked: string; whole: string; mark: 'point' | 'comma' }>({
    when: 'A channel has whole numbers such as 998 beside ones such as 1.002, and nothing in the file tells what the mark means.',
    message: ({ place, marked, whole, mark }) =>
      `${place}: the ${mark} in ${marked} could mark thousands, since the same channel has ${whole}.`,
    remedy: ({ mark }) =>
      `If it does, add --decimal-mark ${mark === 'point' ? 'comma' : 'point'}. If it marks decimals, add --decimal-mark ${mark}.`,
  }),
  'repeated-hour': doubt<{ file: string; time: string; zone: string }>({
    when: "A time without an offset is in the hour that its own zone repeats, and the folder's zone does not repeat that hour.",
    message: ({ file, time, zone }) => `${file}: ${time} came twice in ${zone}, an hour apart, and has no offset.`,
    remedy: () => "Write that hour's times with their offsets, or build a folder whose --zone is that of the times.",
  }),
};

export const CELL_WARNINGS = {
  'header-overrules': warning<{ flag: string; stated: string }>({
    message: ({ flag, stated }) => `The header of the times says ${stated}, so ${flag} does not apply.`,
  }),
  'year-is-last': warning({
    message: () => '--date-order ymd does not apply to dates that end in a year of four digits.',
  }),
  'ignored-columns': warning<{ names: string }>({
    message: ({ names }) => `Columns that name no channel of the devices are ignored: ${names}.`,
  }),
};

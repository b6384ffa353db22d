import { Fate } from '../../engine/ingest/fates';
import { MS_MASK } from '../../engine/readings/columns';
import { MAX_MILLIONTHS, Mark, MILLION } from '../../model/cells';
import { kindOf } from '../../model/rooms/measures';
import { takesFaultCodes } from '../../model/rooms/plausibility';
import { calibratorOf } from '../../model/units';
import { fateOf, type JoinedDay } from './join-devices';

/**
 * Applies the devices' `Scale` and `Offset`, and judges those readings anew. A logger's fault code stays one, since it
 * was never a measurement. `values` and `fates` are changed in place.
 */
export function calibrate({ values, fates, devices, times, lengths, periods }: JoinedDay): void {
  const { calibrations, measures, fromMs } = periods;
  if (!calibrations) return;
  const [own, earlier] = (['calibration', 'earlierCalibration'] as const).map((which) =>
    calibrations.map((device) => device[which] && calibratorOf(device[which])),
  );
  for (let i = 0; i < values.length; i++) {
    const [device, value, fate] = [devices[i]!, values[i]!, fates[i]];
    // An interval that ends as its line begins was measured under the line before.
    const isEarlier = lengths && lengths[i]! < 0 && (times[i]! & MS_MASK) === fromMs[device];
    const convert = (isEarlier && earlier![device]) || own![device];
    if (!convert || (fate !== Fate.used && fate !== Fate.implausible && fate !== Fate['bad-value'])) continue;
    const measure = measures[device];
    if (value <= MAX_MILLIONTHS) {
      if (fate === Fate.implausible && measure && takesFaultCodes(measure)) continue;
      values[i] = convert(value);
      fates[i] = fateOf(periods, device, values[i]!);
    } else if (kindOf(measure).isOnOff && convert(0) === MILLION && convert(MILLION) === 0) {
      if (value === Mark.yes || value === Mark.no) values[i] = value === Mark.yes ? Mark.no : Mark.yes;
    }
  }
}

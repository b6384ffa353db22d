import { channelNameOf } from '../channels';
import type { Tally, UnknownChannel } from '../days/tally';
import { counted, grouped } from '../text';
import type { Device } from './devices';

const NAMED_CHANNELS = 5;
/** Rooms are rarely this cold, while 21 °C read as Fahrenheit is −6 °C. */
const SUSPICIOUS_CELSIUS = 5;

function unknownChannelsWarning({ rows, unknownChannels }: Tally, devices: readonly Device[]): string {
  const listed = new Set(devices.map(({ key }) => key));
  const describe = ({ key, count, nearMatch }: UnknownChannel): string => {
    const name = channelNameOf(key);
    if (listed.has(key)) return `${name} (${grouped(count)}, outside its ValidFrom and ValidUntil)`;
    return `${name} (${grouped(count)}${nearMatch ? `; the devices list ${nearMatch}, which has none` : ''})`;
  };
  const named = unknownChannels.slice(0, NAMED_CHANNELS).map(describe).join(', ');
  const more = unknownChannels.length > NAMED_CHANNELS ? ' and others' : '';
  return `Rejected ${counted(rows.rejected['unknown-channel'] ?? 0, 'reading')} of channels that the devices do not list: ${named}${more}.`;
}

/** What the user should know about a run's readings. */
export function warningsOf(tally: Tally, devices: readonly Device[], isUnitSet: boolean): string[] {
  const warnings: string[] = [];
  if (tally.unknownChannels.length > 0) warnings.push(unknownChannelsWarning(tally, devices));
  const { conflict } = tally.rows.rejected;
  if (conflict) {
    warnings.push(
      `Rejected ${counted(conflict, 'reading')} as a conflict: a later row has another value for the same channel and time, and wins.`,
    );
  }
  const mean = tally.unitless.sumCelsius / tally.unitless.count;
  if (!isUnitSet && mean < SUSPICIOUS_CELSIUS) {
    warnings.push(
      `Read as Fahrenheit, the temperatures average ${mean.toFixed(1)} °C. If they are Celsius, add --unit C.`,
    );
  }
  return warnings;
}

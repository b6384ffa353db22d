import { availableParallelism, cpus, totalmem } from 'node:os';
import { median } from '../model/median';
import type { Standing } from './contest';

export const TABLE_HEAD = [
  '| Shape | Command | Median time | Range | slotflow ÷ this | Peak memory | Busy cores | Stored ÷ input | Same bytes |',
  '|---|---|--:|--:|--:|--:|--:|--:|:-:|',
].join('\n');

/** Markdown rows. A ratio is the median of the rounds' ratios, each of two runs that were close in time. */
export function tableRows(title: string, standings: readonly Standing[]): string {
  const subject = standings[0]!;
  const rows = standings.map((standing) => {
    const seconds = standing.measurements.map((measurement) => measurement.seconds);
    const ratios = seconds.map((theirs, round) => subject.measurements[round]!.seconds / theirs);
    const peakBytes = Math.max(...standing.measurements.map((measurement) => measurement.peakBytes ?? 0));
    const cores = median(standing.measurements.map((one) => (one.processorSeconds ?? 0) / one.seconds));
    return [
      standing === subject ? title : '',
      standing.name,
      `${median(seconds).toFixed(2)} s`,
      `${Math.min(...seconds).toFixed(2)}–${Math.max(...seconds).toFixed(2)}`,
      standing === subject ? '' : median(ratios).toFixed(2),
      peakBytes > 0 ? `${Math.round(peakBytes / 1e6).toLocaleString('en-US')} MB` : '',
      cores > 0 ? cores.toFixed(2) : '',
      standing.stored ? (standing.stored.bytes / standing.stored.inputBytes).toFixed(3) : '',
      standing.checked ? 'yes' : '',
    ];
  });
  return rows.map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

export function conditionsLine(rounds: number, peerVersions: readonly string[]): string {
  const machine = `${availableParallelism()} cores (${cpus()[0]?.model}), ${Math.round(totalmem() / 1e9)} GB`;
  const versions = [`Node ${process.versions.node}`, ...peerVersions].join(', ');
  return `${rounds} ${rounds === 1 ? 'round' : 'rounds'} on ${machine}, ${process.platform}. ${versions}.`;
}

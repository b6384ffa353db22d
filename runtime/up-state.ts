import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { textOf } from '../storage/disk';
import { isOwnerAlive, ownedName } from '../storage/owner';
import { writeWhole } from '../storage/whole-file';

/** How other commands in a folder find the server of its `slotflow up`. */

export interface UpState {
  address: string;
  uiUrl?: string;
}

export function statePath(name: string): string {
  return resolve('.slotflow', name);
}

/** A state that a killed `up` left behind is ignored. */
export function runningUp(): UpState | undefined {
  try {
    const { owner, ...state } = JSON.parse(textOf(statePath('up.json')) ?? '');
    return isOwnerAlive(owner) ? state : undefined;
  } catch {
    return undefined;
  }
}

/** Gives the function that withdraws the announcement. */
export function announceUp({ address, uiUrl }: UpState): () => void {
  const path = statePath('up.json');
  mkdirSync(statePath(''), { recursive: true });
  writeWhole(path, (draft) => writeFileSync(draft, JSON.stringify({ address, uiUrl, owner: ownedName() })));
  return () => rmSync(path, { force: true });
}

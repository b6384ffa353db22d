import { join, sep } from 'node:path';
import type { FileStamp } from '../model/file-stamp';
import { ifPresent, namesIn, stampOf, statOf, textOf } from './disk';
import { sweepClaims } from './local-claims';
import { takeLocalLease } from './local-lease';
import type { Holder, Lease, Store } from './store';

const LEASES = '_slotflow/leases';

export class LocalStore implements Store {
  private readonly within: string;

  constructor(private readonly root: string) {
    this.within = join(root, sep);
  }

  locationOf(key: string): string {
    return key && sep === '/' ? this.within + key : join(this.root, key);
  }

  now(): string {
    return new Date().toISOString();
  }

  async readText(key: string): Promise<string | undefined> {
    return textOf(this.locationOf(key));
  }

  async exists(key: string): Promise<boolean> {
    return statOf(this.locationOf(key)) !== undefined;
  }

  async compare(key: string, stamp: FileStamp): Promise<'intact' | 'altered' | 'absent'> {
    const path = this.locationOf(key);
    const stats = statOf(path);
    if (!stats?.isFile()) return 'absent';
    if (stats.size !== stamp.size) return 'altered';
    if (stats.mtimeMs === stamp.modifiedMs) return 'intact';
    return stamp.sha1 && ifPresent(() => stampOf(path))?.sha1 === stamp.sha1 ? 'intact' : 'altered';
  }

  async list(folder: string): Promise<string[]> {
    return namesIn(this.locationOf(folder));
  }

  async sizesIn(folder: string, known?: ReadonlyMap<string, number>): Promise<Map<string, number>> {
    const path = this.locationOf(folder);
    return new Map(
      namesIn(path).map((name) => [name, known?.get(`${folder}/${name}`) ?? statOf(`${path}/${name}`)?.size ?? 0]),
    );
  }

  async versionsIn(folder: string): Promise<Map<string, string>> {
    const path = this.locationOf(folder);
    return new Map(
      namesIn(path).map((name) => {
        const { size, mtimeMs, ctimeMs } = statOf(`${path}/${name}`) ?? {};
        return [name, `${size}-${mtimeMs}-${ctimeMs}`];
      }),
    );
  }

  async fetch(key: string): Promise<string> {
    return this.locationOf(key);
  }

  lease(name: string, holder: Holder): Promise<Lease> {
    return this.leaseSpan([name], holder);
  }

  leaseSpan(names: readonly string[], holder: Holder): Promise<Lease> {
    return takeLocalLease(this.root, this.locationOf(LEASES), names, holder);
  }

  async sweep(): Promise<void> {
    sweepClaims(this.locationOf(LEASES));
  }
}

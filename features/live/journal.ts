import { createReadStream, rmSync } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { makeFolder, namesIn } from '../../storage/disk';
import { flushFolder } from '../../storage/flush';
import { ownedName } from '../../storage/owner';
import { ownFolderOf } from './inbox';
import type { Message } from './message';

/** MQTT messages as they came, a line each. One is acknowledged once it is here, and a round saves it as readings. */

const folderOf = (into: string): string => join(ownFolderOf(into), 'journal');

/** In order of time. */
export const journalsIn = (into: string): string[] => namesIn(folderOf(into)).sort();

export const writerOf = (journal: string): string => journal.slice(journal.indexOf('_') + 1);

export function removeJournals(into: string, names: readonly string[]): void {
  for (const name of names) rmSync(join(folderOf(into), name), { force: true });
}

/** A line that a kill or a power cut spoiled was never acknowledged. */
export async function* messagesIn(into: string, names: readonly string[]): AsyncGenerator<Message> {
  for (const name of names) {
    for await (const line of createInterface({ input: createReadStream(join(folderOf(into), name)) })) {
      let message: Message;
      try {
        message = JSON.parse(line);
      } catch {
        continue;
      }
      yield message;
    }
  }
}

export class Journal {
  private size = 0;

  private constructor(
    readonly name: string,
    private readonly file: FileHandle,
  ) {}

  static async start(into: string): Promise<Journal> {
    const [folder, name] = [folderOf(into), `${Date.now()}_${ownedName()}`];
    const grown = makeFolder(folder);
    const file = await open(join(folder, name), 'wx');
    await Promise.all([...grown, folder].map(flushFolder));
    return new Journal(name, file);
  }

  /** Durably. After a failure the same messages may be appended again, over whatever part of them was written. */
  async append(messages: readonly Message[]): Promise<void> {
    const bytes = Buffer.from(messages.map((message) => `${JSON.stringify(message)}\n`).join(''));
    for (let done = 0; done < bytes.length; )
      done += (await this.file.write(bytes, done, bytes.length - done, this.size + done)).bytesWritten;
    await this.file.datasync();
    this.size += bytes.length;
  }

  close(): Promise<void> {
    return this.file.close();
  }
}

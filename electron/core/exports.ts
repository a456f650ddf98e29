import { isAbsolute, join } from 'node:path';
import type { ApiClient } from '../../shared/client/core/api-client.ts';
import type { CommandInput, CommandOutput } from '../../shared/contract/bridge.ts';
import { messageOf, Refusal } from '../../shared/contract/refusal.ts';
import { unframePieces, verifyPath, writePackage } from '../../shared/evidence/recorder/package-folder.ts';

/** Fetches one package at a time onto this workstation, and verifies what was written. */
export class Exports {
  private running?: AbortController;

  constructor(
    private readonly defaultFolder: string,
    private readonly onProgress: (percent: number) => void,
  ) {}

  async save(
    api: ApiClient,
    { folder: parent, ...request }: CommandInput<'saveExport'>,
  ): Promise<CommandOutput<'saveExport'>> {
    if (this.running) throw new Refusal('conflict', 'Another export is running.');
    if (parent && !isAbsolute(parent)) throw new Refusal('invalid', 'Give the folder’s whole path, or leave it empty.');
    const folder = join(parent || this.defaultFolder, `export-${new Date().toISOString().replace(/[-:.]/g, '')}`);
    this.running = new AbortController();
    const { signal } = this.running;
    let shown = 0;
    const onProgress = (done: number): void => {
      const percent = Math.floor(done * 100);
      if (percent > shown) {
        shown = percent;
        this.onProgress(percent);
      }
    };
    try {
      // It comes over the pinned connection, not from the package.
      const { key } = await api.call('getEvidenceKey', {});
      await writePackage(folder, unframePieces(await api.stream('exportPackage', request, signal)), {
        signal,
        onProgress,
      });
      return { folder, verdict: await verifyPath(folder, [key]) };
    } catch (error) {
      if (signal.aborted) throw new Refusal('unavailable', 'Cancelled. Nothing was written.');
      throw error instanceof Refusal ? error : new Refusal('unavailable', `The export failed: ${messageOf(error)}`);
    } finally {
      this.running = undefined;
    }
  }

  cancel(): void {
    this.running?.abort();
  }
}

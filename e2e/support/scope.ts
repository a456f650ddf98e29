import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Whatever a test opens, closed in reverse order when it ends. */
export class Scope {
  private closers: (() => unknown)[] = [];

  defer(closer: () => unknown) {
    this.closers.push(closer);
  }

  folder() {
    const folder = mkdtempSync(join(tmpdir(), 'vantage-test-'));
    this.defer(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
    return folder;
  }

  async close() {
    for (const closer of this.closers.splice(0).reverse()) await closer();
  }
}

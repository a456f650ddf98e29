import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { productFolder } from '../../shared/host/folders.ts';
import type { Scope } from '../support/scope.ts';

/** What commit 8491224 wrote. These files never change. Their keys are for tests alone. */
export const fixture = (name: string) => join(productFolder(), 'e2e/compatibility/8491224', name);

/** What that commit's own API said of its installation. `frames` is a hash of each recording's frames. */
export const asReleased = JSON.parse(readFileSync(fixture('as-released.json'), 'utf8'));

export function copyOf(scope: Scope, name: string) {
  const folder = scope.folder();
  cpSync(fixture(name), folder, { recursive: true });
  return folder;
}

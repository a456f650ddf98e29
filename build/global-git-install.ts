import { lstatSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import { root } from './steps.ts';

/**
 * For `npm install --global` of a git URL, npm prepares a temporary clone with a second npm. That one inherits
 * `--global`, and so replaces the package's folder with a link to the clone, which is about to be deleted.
 */
export function mendGlobalGitInstall(): void {
  const { npm_config_global: global, npm_config_global_prefix: prefix, _PACOTE_NO_PREPARE_: inner } = process.env;
  if (global !== 'true' || !prefix || inner || !basename(root).startsWith('git-clone')) return;
  const folder = join(prefix, process.platform === 'win32' ? '' : 'lib', 'node_modules', 'vantage');
  if (!lstatSync(folder, { throwIfNoEntry: false })?.isSymbolicLink() || realpathSync(folder) !== realpathSync(root))
    return;
  unlinkSync(folder);
  mkdirSync(folder);
}

import { join } from 'node:path';
import { productFolder } from '../../shared/host/folders.ts';
import { staticFile, type StaticFile } from '../../shared/host/static-files.ts';

/** The console's own page, as both carriers serve it. */
export function pageFile(pathname: string): Promise<StaticFile> {
  return staticFile(join(productFolder(), 'dist', 'renderer'), pathname === '/' ? '/index.html' : pathname);
}

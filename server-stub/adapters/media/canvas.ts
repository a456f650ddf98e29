import { createRequire } from 'node:module';
import { join } from 'node:path';
import type * as Canvas from '@napi-rs/canvas';
import { productFolder, toolsFolder } from '../../../shared/host/folders.ts';

/** Loaded only when something has to be drawn. The font is "Inter". */
export async function loadCanvas(): Promise<typeof Canvas> {
  // The canvas module is native code, so it is installed with the tools and not bundled.
  const canvas: typeof Canvas = createRequire(join(toolsFolder(), 'package.json'))('@napi-rs/canvas');
  if (!canvas.GlobalFonts.has('Inter'))
    canvas.GlobalFonts.registerFromPath(join(productFolder(), 'dist', 'inter.woff2'), 'Inter');
  return canvas;
}

import { join } from 'node:path';
import type * as Canvas from '@napi-rs/canvas';
import { productFolder } from '../../shared/host/folders.ts';

/** Loaded only when something has to be drawn. The font is "Inter". */
export async function loadCanvas(): Promise<typeof Canvas> {
  const canvas = await import('@napi-rs/canvas');
  if (!canvas.GlobalFonts.has('Inter'))
    canvas.GlobalFonts.registerFromPath(join(productFolder(), 'dist', 'inter.woff2'), 'Inter');
  return canvas;
}

import { createRequire } from 'node:module';
import type * as Canvas from '@napi-rs/canvas';

const font = '@fontsource-variable/inter/files/inter-latin-wght-normal.woff2';

/** Loaded only when something has to be drawn. The font is "Inter". */
export async function loadCanvas(): Promise<typeof Canvas> {
  const canvas = await import('@napi-rs/canvas');
  if (!canvas.GlobalFonts.has('Inter'))
    canvas.GlobalFonts.registerFromPath(createRequire(import.meta.url).resolve(font), 'Inter');
  return canvas;
}

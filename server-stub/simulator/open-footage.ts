import { validate } from '../../shared/contract/refusal.ts';
import { VideoFormat } from '../../shared/contract/video.ts';
import type { Footage, Report } from '../../shared/footage/footage.ts';
import { openFile, openRtsp } from './footage/outside-source.ts';
import { openScene, type SceneName } from './scenes/scenes.ts';

export type FootageSource = { scene: SceneName } | { file: string } | { rtsp: string };

export async function openFootage(
  source: FootageSource,
  format: Partial<VideoFormat>,
  report: Report,
): Promise<Footage> {
  const wanted = validate(VideoFormat.partial(), format, 'The video format');
  if ('file' in source) return openFile(source.file, wanted, report);
  if ('rtsp' in source) return openRtsp(source.rtsp, wanted, report);
  const { width = 640, height = 360, fps = 15 } = wanted;
  return openScene(source.scene, { width, height, fps }, report);
}

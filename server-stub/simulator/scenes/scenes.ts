import { sceneNames } from '../../../shared/contract/scenario.ts';
import type { VideoFormat } from '../../../shared/contract/video.ts';
import { audioOutput, rawInput, runFfmpeg, videoOutput } from '../../../shared/footage/ffmpeg.ts';
import type { Footage, Report } from '../../../shared/footage/footage.ts';
import { LiveFootage } from '../../../shared/footage/live.ts';
import { loadCanvas } from '../../adapters/media/canvas.ts';
import { Clip } from '../footage/clip.ts';
import { encodeClock } from './clock.ts';
import { loopSeconds } from './props.ts';
import { paintFrame, shots, stereoShot, type Shot } from './shots.ts';

/** Part of the cache key. Raise it when a scene looks or sounds different. */
const artVersion = 1;

export type SceneName = (typeof sceneNames)[number];
/** In the order of their numbers in a stamp. */
export const stampedScenes = [...sceneNames, 'steered'];

/** Traffic rumble, with a rotor's hum or a distant siren. */
function soundtrack({ mount, siren }: Shot): string {
  const wail = '0.04*sin(2*PI*750*t-1000*cos(2*PI*t/4))';
  const hum = mount === 'aircraft' ? '0.04*sin(2*PI*180*t)*(1+0.4*sin(2*PI*23*t))' : '0';
  const tone = siren ? wail : hum;
  const rumble = `anoisesrc=color=brown:amplitude=0.12:seed=1:r=48000:d=${loopSeconds}`;
  return `${rumble}[rumble];aevalsrc='${tone}':s=48000:d=${loopSeconds}[tone];[rumble][tone]amix`;
}

export async function openScene(name: SceneName, format: VideoFormat, report: Report): Promise<Footage> {
  const scene = sceneNames.indexOf(name);
  if (name === 'clock') return new LiveFootage(format, () => encodeClock(format, scene), report);

  const shot = name === 'stereo' ? stereoShot : shots[name];
  return Clip.cached([artVersion, name], format, async ({ video, audio }) => {
    report(`Drawing the "${name}" scene, once.`);
    const { createCanvas } = await loadCanvas();
    const canvas = createCanvas(format.width, format.height);
    const ffmpeg = runFfmpeg(
      [
        [...rawInput(format, 'rgba'), '-f', 'lavfi', '-i', soundtrack(shot)],
        ['-map', '0:v', ...videoOutput(format, 'prepared', video)],
        ['-map', '1:a', ...audioOutput(audio)],
      ].flat(),
    );
    const { stdin } = ffmpeg.process;
    for (let value = 0; value < loopSeconds * format.fps && stdin?.writable; value++) {
      paintFrame(canvas.getContext('2d'), format, shot, { scene, value });
      await new Promise((resolve) => stdin.write(canvas.data(), resolve));
    }
    stdin?.end();
    return ffmpeg;
  });
}

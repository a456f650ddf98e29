import '../support/isolated.ts';
import { setTimeout as elapse } from 'node:timers/promises';
import { expect, test, type Browser, type Page } from '@playwright/test';
import { openFootage } from '../../server-stub/simulator/open-footage.ts';
import type { SceneName } from '../../server-stub/simulator/scenes/scenes.ts';
import { stampValues } from '../../server-stub/simulator/scenes/stamp.ts';
import type { VideoFormat } from '../../shared/contract/video.ts';
import { percentile } from '../bench/figures.ts';
import { alternate } from '../bench/pairs.ts';
import { shownFrames } from '../bench/shown.ts';
import { bareStage } from '../bench/stages/bare.ts';
import { janusStage } from '../bench/stages/janus.ts';
import type { Stage } from '../bench/stages/stage.ts';
import { cameraNames, vantageStage } from '../bench/stages/vantage.ts';
import { childrenNamed, coresOf } from '../bench/usage.ts';
import type { Scope } from '../support/scope.ts';
import { sparseFootage } from '../support/sparse-footage.ts';

const stages = { Vantage: vantageStage, 'bare mediasoup': bareStage, Janus: janusStage };
type Name = keyof typeof stages;
const everyone = Object.keys(stages) as Name[];

const hd = { width: 1280, height: 720, fps: 30 };
const scene = (name: SceneName, format: VideoFormat) => openFootage({ scene: name }, format, () => {});
const spread = (values: number[]) => ({ median: percentile(values, 0.5), '95th': percentile(values, 0.95) });

function compare<Figure extends string>(
  browser: Browser,
  title: string,
  names: Name[],
  measure: (stage: Stage, name: Name) => Promise<Record<Figure, number>>,
) {
  const runs = names.map((name) => [name, async (scope: Scope) => measure(await stages[name](browser, scope), name)]);
  return alternate<Name, Figure>(title, Object.fromEntries(runs));
}

/** Milliseconds from asking to the first picture. */
async function timeToPicture(stage: Stage, name: string) {
  await stage.page.evaluate(() => (window.waits = []));
  await stage.watch(name);
  return (await stage.page.waitForFunction(() => window.waits[0], undefined, { polling: 100 })).jsonValue();
}

const framesShown = (page: Page) =>
  page.locator('video').evaluateAll((videos: HTMLVideoElement[]) =>
    videos.reduce((sum, video) => {
      const { totalVideoFrames, droppedVideoFrames } = video.getVideoPlaybackQuality();
      return sum + totalVideoFrames - droppedVideoFrames;
    }, 0),
  );

test('R-5.4.2-002 camera to screen, 4 × 720p30', async ({ browser }) => {
  const footage = await Promise.all((['street', 'street', 'street', 'clock'] as const).map((name) => scene(name, hd)));
  const ms = await compare(browser, 'Camera to screen, ms', everyone, async (stage) => {
    const names = cameraNames(4);
    for (const [index, name] of names.entries()) await stage.publish(name, footage[index]);
    for (const name of names) await timeToPicture(stage, name);
    await elapse(6000);
    const frames = await shownFrames(stage.video(names[3]), 8000);
    const delays = frames.map(({ value, shownAt }) => (shownAt - value) % stampValues);
    return { ...spread(delays), most: Math.max(...delays) };
  });
  expect.soft(ms.Vantage.most, 'the standard’s limit').toBeLessThan(1000);
  expect.soft(ms.Vantage.median).toBeLessThanOrEqual(1.25 * ms['bare mediasoup'].median);
  expect.soft(ms.Vantage.median).toBeLessThanOrEqual(ms.Janus.median);
});

test('accept to first picture, 720p30', async ({ browser }) => {
  const footage = await scene('street', hd);
  const ms = await compare(browser, 'Accept to first picture, ms', everyone, async (stage) => {
    const [name] = cameraNames(1);
    await stage.publish(name, footage);
    const waits = [];
    while (waits.length < 20) {
      waits.push(await timeToPicture(stage, name));
      await stage.leave(name);
      // Past any limit on how often a key frame is asked for, and out of step with the camera's own.
      await elapse(330);
    }
    return spread(waits);
  });
  expect.soft(ms.Vantage['95th']).toBeLessThan(250);
});

test('accept to first picture, from a camera with key frames 10 s apart', async ({ browser }) => {
  const footage = await sparseFootage(hd, 10);
  const loop = 20 * hd.fps;
  const ms = await compare(browser, 'Key frames 10 s apart, ms', everyone, async (stage, contender) => {
    await stage.publish('Yard', footage, true);
    const [waits, lags]: number[][] = [[], []];
    // The others can only wait for the next key frame, so two tries tell as much as twenty.
    for (let left = contender === 'Vantage' ? 10 : 2; left > 0; left--) {
      await elapse(contender === 'Vantage' ? 1700 : 2500 * left);
      waits.push(await timeToPicture(stage, 'Yard'));
      const behind = async () => {
        const value = (await shownFrames(stage.video('Yard'), 70)).at(-1)?.value;
        return value === undefined || (footage.latest - value + loop) % loop > hd.fps / 2;
      };
      while (await behind());
      lags.push(await stage.page.evaluate(() => performance.now() - window.askedAt));
      await stage.leave('Yard');
    }
    return { ...spread(waits), 'until current, median': percentile(lags, 0.5), most: Math.max(...lags) };
  });
  expect.soft(ms.Vantage['95th']).toBeLessThan(500);
});

for (const count of [16, 25]) {
  test(`${count} tiles of 360p15`, async ({ browser }) => {
    const footage = await scene('street', { width: 640, height: 360, fps: 15 });
    const { Vantage, 'bare mediasoup': bare } = await compare(
      browser,
      `${count} tiles`,
      ['Vantage', 'bare mediasoup'],
      async (stage) => {
        for (const name of cameraNames(count)) {
          await stage.publish(name, footage);
          await timeToPicture(stage, name);
        }
        await elapse(4000);
        const processes = [childrenNamed('chrom'), stage.beside];
        const [before, began] = [await framesShown(stage.page), performance.now()];
        const [page, beside] = await coresOf(processes, 8000);
        const fps = ((await framesShown(stage.page)) - before) / count / ((performance.now() - began) / 1000);
        return { fps, 'browser cores': page, 'with core and relay': page + beside };
      },
    );
    expect.soft(Vantage.fps).toBeGreaterThanOrEqual(0.9 * bare.fps);
    expect.soft(Vantage['with core and relay']).toBeLessThanOrEqual(1.25 * bare['browser cores']);
  });
}

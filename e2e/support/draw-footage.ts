import { openFootage } from '../../server-stub/simulator/open-footage.ts';
import type { SceneName } from '../../server-stub/simulator/scenes/scenes.ts';
import { sceneNames } from '../../shared/contract/scenario.ts';

/** A scene is drawn once on each machine. Left to the first test that needs it, that would eat its time limit. */
export default async function drawFootage() {
  const draw = (scene: SceneName, fps: number) => openFootage({ scene }, { fps }, console.error);
  for (const scene of sceneNames) await Promise.all([draw(scene, 15), draw(scene, 10)]);
}

import type { PtzDevice } from '../../shared/client/unit/ptz-device.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import type { PresetNames } from './driver/driver.ts';

export type PresetAction = 'store' | 'clear' | 'recall';

/** Presets 1 to `count` of a camera that cannot list them. */
export function numberedPresets(
  count: number,
  names: PresetNames,
  send: (action: PresetAction, preset: number) => Promise<void>,
): Pick<PtzDevice, 'fixedPresets' | 'presets' | PresetAction> {
  const ids = Array.from({ length: count }, (_, index) => String(index + 1));
  const act = async (action: PresetAction, id = ''): Promise<void> => {
    if (!ids.includes(id)) throw new Refusal('invalid', `Choose one of its presets, 1 to ${count}.`);
    await send(action, Number(id));
  };
  return {
    fixedPresets: true,
    presets: async () => ids.map((id) => ({ id, name: names.get(id) ?? `Preset ${id}` })),
    recall: (id) => act('recall', id),
    store: (name, id = '') => act('store', id).then(() => names.set(id, name)),
    clear: (id) => act('clear', id).then(() => names.set(id, undefined)),
  };
}

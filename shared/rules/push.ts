import type { Category, PushSettings } from '../contract/calls.ts';

/** Why a push is not taken, completing "… does not accept" (R-5.1.9.2.2-005 to -007). Lists count only with the right to use them. */
export function pushObjection(
  settings: PushSettings,
  mayUseLists: boolean,
  from: string,
  category: Category,
): string | undefined {
  const list = mayUseLists ? settings.list : 'off';
  if ((list === 'block' && settings.blocked.includes(from)) || (list === 'allow' && !settings.allowed.includes(from))) {
    return 'pushes from you';
  }
  return settings.refusedCategories.includes(category) ? `${category} video` : undefined;
}
